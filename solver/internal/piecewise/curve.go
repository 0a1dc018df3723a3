package piecewise

import "math"

// A Segment is A + B·x + C·x²/2 on [Lo, Hi]: a piece, or one side of a piece with a kink at zero.
type Segment struct {
	Lo, Hi  float64
	A, B, C float64
	// Piece numbers the piece that the segment is part of, from the left.
	Piece int
	// Joins tells that the curve is continuous from this segment to the next.
	Joins bool
}

func (s *Segment) value(x float64) float64 { return s.A + float64(x*(s.B+float64(s.C*x/2))) }

// Slope returns the derivative of the segment's parabola at x.
func (s *Segment) Slope(x float64) float64 { return s.B + float64(s.C*x) }

// A Curve is a list of segments that runs from -∞ to +∞. At a jump it takes the lower value, so its
// minimum over any interval is the least of the minima over the closed segments.
type Curve []Segment

// Flat is the curve of no penalty.
var Flat = Curve{{Lo: -inf, Hi: inf}}

// Joined marks the continuous endpoints.
func (c Curve) Joined() Curve {
	// A few hundred roundings, which is more than computing a piece's coefficients can cost.
	const rounding = 1e-13
	for k := range len(c) - 1 {
		left, right := c[k].value(c[k].Hi), c[k+1].value(c[k].Hi)
		size := math.Abs(left) + math.Abs(c[k].A) + math.Abs(c[k+1].A)
		c[k].Joins = math.Abs(left-right) <= rounding*size
	}
	return c
}

// Owner returns the index of the segment that x belongs to. A continuous endpoint belongs to the
// segment on its left, and a jump to the side where the curve is lower.
func (c Curve) Owner(x float64) int {
	k := 0
	for x > c[k].Hi {
		k++
	}
	for next := k + 1; next < len(c) && c[next].Lo == x; next++ {
		if !c[next-1].Joins && c[next].value(x) < c[k].value(x) {
			k = next
		}
	}
	return k
}

// Value returns f(x).
func (c Curve) Value(x float64) float64 { return c[c.Owner(x)].value(x) }

// PieceOf returns the number of the piece that x belongs to.
func (c Curve) PieceOf(x float64) int { return c[c.Owner(x)].Piece }

// Pieces returns the number of pieces.
func (c Curve) Pieces() int { return c[len(c)-1].Piece + 1 }

// Span returns the first and last segments of piece m.
func (c Curve) Span(m int) (first, last int) {
	for c[first].Piece != m {
		first++
	}
	for last = first; last+1 < len(c) && c[last+1].Piece == m; {
		last++
	}
	return first, last
}

// Closure returns the ends of piece m.
func (c Curve) Closure(m int) (lo, hi float64) {
	first, last := c.Span(m)
	return c[first].Lo, c[last].Hi
}

// rightOf returns the segment that continues the curve to the right of x, or nil at a jump.
func (c Curve) rightOf(x float64) *Segment {
	k := c.Owner(x)
	for ; x == c[k].Hi; k++ {
		if !c[k].Joins {
			return nil
		}
	}
	return &c[k]
}

// leftOf returns the segment that continues the curve to the left of x, or nil at a jump.
func (c Curve) leftOf(x float64) *Segment {
	k := c.Owner(x)
	for ; x == c[k].Lo; k-- {
		if k == 0 || !c[k-1].Joins {
			return nil
		}
	}
	return &c[k]
}

// Surrogate returns f_m: the curve on piece m, continued as a straight line across a continuous end or
// one where f jumps down, and as the constant that f jumps up to across any other.
func (c Curve) Surrogate(m int) Curve {
	first, last := c.Span(m)
	var s Curve
	if first > 0 {
		end := c[first].Lo
		s = append(s, extension(&c[first], &c[first-1], c[first-1].Joins, end, -inf, end))
	}
	s = append(s, c[first:last+1]...)
	if last+1 < len(c) {
		end := c[last].Hi
		s = append(s, extension(&c[last], &c[last+1], c[last].Joins, end, end, inf))
	}
	return s.Joined()
}

// extension continues a surrogate over [lo, hi], from the end between an inner and an outer segment.
func extension(inner, outer *Segment, continuous bool, end, lo, hi float64) Segment {
	if !continuous && outer.value(end) > inner.value(end) {
		return Segment{Lo: lo, Hi: hi, A: outer.value(end), Piece: inner.Piece}
	}
	slope := inner.Slope(end)
	return Segment{Lo: lo, Hi: hi, A: inner.value(end) - float64(slope*end), B: slope, Piece: inner.Piece}
}

// ShortestPiece returns R0: the length of the shortest piece that is not a single point.
func (c Curve) ShortestPiece() float64 {
	shortest := inf
	for m := range c.Pieces() {
		if lo, hi := c.Closure(m); lo < hi {
			shortest = min(shortest, hi-lo)
		}
	}
	return shortest
}

// PieceAfter returns the piece that a move from x to u is bound for. Where u is a continuous endpoint
// ahead of x, that is the piece beyond it.
func (c Curve) PieceAfter(x, u float64) int {
	beyond := c.rightOf(u)
	if u < x {
		beyond = c.leftOf(u)
	}
	if u == x || beyond == nil {
		return c.PieceOf(u)
	}
	return beyond.Piece
}
