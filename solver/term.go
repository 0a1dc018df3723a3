package solver

import "math"

// A term is the nonsmooth part of one coordinate: factor·f(x) on [lower, upper].
//
// Its methods minimise the term plus a parabola g·(u - x) + h·(u - x)²/2, with h > 0.
type term struct {
	curve        curve
	factor       float64
	lower, upper float64
	scale        float64
	// group is what the coordinate counts as under Problem.MaxGroups, or negative if it is exempt.
	group int
}

func (t *term) value(x float64) float64 { return t.factor * t.curve.value(x) }

func (t *term) clip(x float64) float64 { return clamp(x, t.lower, t.upper) }

func clamp(x, lo, hi float64) float64 {
	switch {
	case x < lo:
		return lo
	case x > hi:
		return hi
	}
	return x
}

// slopes returns the one-sided derivatives at x. They are infinite at a bound and at a jump.
func (t *term) slopes(x float64) (left, right float64) {
	left, right = -inf, inf
	if s := t.curve.leftOf(x); s != nil && x > t.lower {
		left = t.factor * s.slope(x)
	}
	if s := t.curve.rightOf(x); s != nil && x < t.upper {
		right = t.factor * s.slope(x)
	}
	return left, right
}

// descentRate returns how fast F falls from x in its better direction, in units of the coordinate's
// scale. It is at most 0 where x is stationary.
func (t *term) descentRate(x, g float64) float64 {
	left, right := t.slopes(x)
	return max(g+left, -g-right) / t.scale
}

// interior returns the segment that has x strictly inside it and inside the bounds, or nil.
func (t *term) interior(x float64) *segment {
	s := &t.curve[t.curve.owner(x)]
	if s.lo < x && x < s.hi && t.lower < x && x < t.upper {
		return s
	}
	return nil
}

// descend walks downhill from x to the first local minimum. It crosses continuous endpoints, and stops
// at a jump, which snaps a coordinate that reaches a lower piece onto it.
func (t *term) descend(x, g, h float64) float64 {
	for range t.curve {
		var end float64
		s := t.curve.rightOf(x)
		if s != nil && x < t.upper && g+t.factor*s.slope(x) < 0 {
			end = min(s.hi, t.upper)
		} else if s = t.curve.leftOf(x); s != nil && x > t.lower && g+t.factor*s.slope(x) > 0 {
			end = max(s.lo, t.lower)
		} else {
			break
		}
		if bend := h + t.factor*s.c; bend > 0 {
			if step := -(g + t.factor*s.slope(x)) / bend; math.Abs(step) < math.Abs(end-x) {
				return x + step
			}
		}
		g += h * (end - x)
		x = end
	}
	return x
}

// on returns the minimiser over one segment, and the value there, which is +∞ if the bounds exclude
// the segment.
func (t *term) on(s *segment, x, g, h float64) (u, value float64) {
	lo, hi := max(s.lo, t.lower), min(s.hi, t.upper)
	if lo > hi {
		return x, inf
	}
	at := func(u float64) float64 { return (u-x)*(g+h*(u-x)/2) + t.factor*s.value(u) }
	switch bend := h + t.factor*s.c; {
	case bend > 0:
		u = clamp(x-(g+t.factor*s.slope(x))/bend, lo, hi)
	case at(lo) <= at(hi):
		u = lo
	default:
		u = hi
	}
	return u, at(u)
}

// best returns the global minimiser.
func (t *term) best(x, g, h float64) float64 {
	best, least := x, inf
	for k := range t.curve {
		if u, value := t.on(&t.curve[k], x, g, h); value < least {
			best, least = u, value
		}
	}
	// Values cannot tell a kink from a minimum very close to it, but slopes can.
	return t.descend(best, g+h*(best-x), h)
}

// prox returns the minimiser of (u - v)²/2 + step·term(u).
func (t *term) prox(v, step float64) float64 { return t.best(v, 0, 1/step) }

// jump returns the minimiser over the pieces other than x's, that piece, and what going there adds to
// the objective: +∞ if there is no such piece.
func (t *term) jump(x, g, h float64) (u float64, piece int, change float64) {
	own := t.curve.pieceOf(x)
	u, piece, change = x, own, inf
	for k := range t.curve {
		s := &t.curve[k]
		if s.piece == own {
			continue
		}
		if to, value := t.on(s, x, g, h); value < change && to != x {
			u, piece, change = to, s.piece, value
		}
	}
	return u, piece, change - t.value(x)
}

// confined returns the term with its bounds narrowed to the closure of a piece.
func (t *term) confined(piece int) term {
	c := *t
	lo, hi := t.curve.closure(piece)
	c.lower, c.upper = max(t.lower, lo), min(t.upper, hi)
	return c
}
