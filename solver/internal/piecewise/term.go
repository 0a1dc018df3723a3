package piecewise

import "math"

// A Term is the nonsmooth part of one coordinate: Factor·f(x) on [Lower, Upper].
//
// The methods that take x, g and h minimise over u the term plus the parabola g·(u - x) + h·(u - x)²/2,
// which models the smooth part along the coordinate. h must be positive.
type Term struct {
	Curve        Curve
	Factor       float64
	Lower, Upper float64
	// Scale is how strongly a unit of the coordinate acts on the smooth part. Slopes are compared per scale.
	Scale float64
	// Group is what the coordinate counts as under a limit on the support, or negative if it is exempt.
	Group int
	// Norm, unless it is nil, is a further penalty that the coordinate shares with others. See [Joint].
	Norm *Norm
}

// Value returns the term at x, which must be within the bounds.
func (t *Term) Value(x float64) float64 { return float64(t.Factor * t.Curve.Value(x)) }

// Clip returns the point within the bounds that is nearest to x.
func (t *Term) Clip(x float64) float64 { return Clamp(x, t.Lower, t.Upper) }

// Clamp returns the point of [lo, hi] that is nearest to x.
func Clamp(x, lo, hi float64) float64 {
	switch {
	case x < lo:
		return lo
	case x > hi:
		return hi
	}
	return x
}

// Slopes returns the one-sided derivatives at x. They are infinite at a bound and at a jump.
func (t *Term) Slopes(x float64) (left, right float64) {
	left, right = -inf, inf
	if s := t.Curve.leftOf(x); s != nil && x > t.Lower {
		left = t.Factor * s.Slope(x)
	}
	if s := t.Curve.rightOf(x); s != nil && x < t.Upper {
		right = t.Factor * s.Slope(x)
	}
	return left, right
}

// DescentRate returns how fast F falls from x in its better direction, in units of the coordinate's
// scale. It is at most 0 where x is stationary.
func (t *Term) DescentRate(x, g float64) float64 {
	left, right := t.Slopes(x)
	return max(g+left, -g-right) / t.Scale
}

// Interior returns the segment that has x strictly inside it and inside the bounds, or nil.
func (t *Term) Interior(x float64) *Segment {
	s := &t.Curve[t.Curve.Owner(x)]
	if s.Lo < x && x < s.Hi && t.Lower < x && x < t.Upper {
		return s
	}
	return nil
}

// Descend walks downhill from x to the first local minimum. It crosses continuous endpoints, and stops
// at a jump, which snaps a coordinate that reaches a lower piece onto it.
func (t *Term) Descend(x, g, h float64) float64 {
	for range t.Curve {
		var end float64
		s := t.Curve.rightOf(x)
		if s != nil && x < t.Upper && g+float64(t.Factor*s.Slope(x)) < 0 {
			end = min(s.Hi, t.Upper)
		} else if s = t.Curve.leftOf(x); s != nil && x > t.Lower && g+float64(t.Factor*s.Slope(x)) > 0 {
			end = max(s.Lo, t.Lower)
		} else {
			break
		}
		if curvature := h + float64(t.Factor*s.C); curvature > 0 {
			if step := -(g + float64(t.Factor*s.Slope(x))) / curvature; math.Abs(step) < math.Abs(end-x) {
				return x + step
			}
		}
		g += float64(h * (end - x))
		x = end
	}
	return x
}

// on returns the minimiser over one segment, and the value there, which is +∞ if the bounds exclude
// the segment. Where the penalty is so concave that the sum is too, the minimum is at an end.
func (t *Term) on(s *Segment, x, g, h float64) (u, value float64) {
	lo, hi := max(s.Lo, t.Lower), min(s.Hi, t.Upper)
	if lo > hi {
		return x, inf
	}
	at := func(u float64) float64 { return float64((u-x)*(g+float64(h*(u-x)/2))) + float64(t.Factor*s.value(u)) }
	switch curvature := h + float64(t.Factor*s.C); {
	case curvature > 0:
		u = Clamp(x-(g+float64(t.Factor*s.Slope(x)))/curvature, lo, hi)
	case at(lo) <= at(hi):
		u = lo
	default:
		u = hi
	}
	return u, at(u)
}

// best returns the global minimiser.
func (t *Term) best(x, g, h float64) float64 {
	best, least := x, inf
	for k := range t.Curve {
		if u, value := t.on(&t.Curve[k], x, g, h); value < least {
			best, least = u, value
		}
	}
	// Values cannot tell a kink from a minimum very close to it, but slopes can.
	return t.Descend(best, g+float64(h*(best-x)), h)
}

// Prox returns the minimiser of (u - v)²/2 + step·term(u).
func (t *Term) Prox(v, step float64) float64 { return t.best(v, 0, 1/step) }

// Jump returns the minimiser over the pieces other than x's, and what going there adds to
// the objective: +∞ if there is no such piece.
func (t *Term) Jump(x, g, h float64) (u, change float64) {
	own := t.Curve.PieceOf(x)
	u, change = x, inf
	for k := range t.Curve {
		s := &t.Curve[k]
		if s.Piece == own {
			continue
		}
		if to, value := t.on(s, x, g, h); value < change && to != x {
			u, change = to, value
		}
	}
	return u, change - t.Value(x)
}

// Confined returns the term with its bounds narrowed to the closure of a piece.
func (t *Term) Confined(piece int) Term {
	c := *t
	lo, hi := t.Curve.Closure(piece)
	c.Lower, c.Upper = max(t.Lower, lo), min(t.Upper, hi)
	return c
}
