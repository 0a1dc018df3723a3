package solver

import "math"

// A segment is a + b·x + c·x²/2 on [lo, hi]: a piece, or one side of a piece with a kink at zero.
type segment struct {
	lo, hi  float64
	a, b, c float64
	piece   int
	// joins tells that the curve is continuous from this segment to the next.
	joins bool
}

func (s *segment) value(x float64) float64 { return s.a + x*(s.b+s.c*x/2) }
func (s *segment) slope(x float64) float64 { return s.b + s.c*x }

// A curve is a list of segments that runs from -∞ to +∞. At a jump it takes the lower value, so its
// minimum over any interval is the least of the minima over the closed segments.
type curve []segment

var flat = curve{{lo: -inf, hi: inf}}

// joined marks the continuous endpoints, allowing for the rounding in the pieces' coefficients.
func (c curve) joined() curve {
	for k := range len(c) - 1 {
		left, right := c[k].value(c[k].hi), c[k+1].value(c[k].hi)
		size := math.Abs(left) + math.Abs(c[k].a) + math.Abs(c[k+1].a)
		c[k].joins = math.Abs(left-right) <= 1e-13*size
	}
	return c
}

// owner returns the index of the segment that x belongs to.
func (c curve) owner(x float64) int {
	k := 0
	for x > c[k].hi {
		k++
	}
	for next := k + 1; next < len(c) && c[next].lo == x; next++ {
		if !c[next-1].joins && c[next].value(x) < c[k].value(x) {
			k = next
		}
	}
	return k
}

func (c curve) value(x float64) float64 { return c[c.owner(x)].value(x) }

func (c curve) pieceOf(x float64) int { return c[c.owner(x)].piece }

func (c curve) pieces() int { return c[len(c)-1].piece + 1 }

// span returns the first and last segments of piece m.
func (c curve) span(m int) (first, last int) {
	for c[first].piece != m {
		first++
	}
	for last = first; last+1 < len(c) && c[last+1].piece == m; {
		last++
	}
	return first, last
}

// closure returns the ends of piece m.
func (c curve) closure(m int) (lo, hi float64) {
	first, last := c.span(m)
	return c[first].lo, c[last].hi
}

// rightOf returns the segment that continues the curve to the right of x, or nil at a jump.
func (c curve) rightOf(x float64) *segment {
	k := c.owner(x)
	for ; x == c[k].hi; k++ {
		if !c[k].joins {
			return nil
		}
	}
	return &c[k]
}

// leftOf returns the segment that continues the curve to the left of x, or nil at a jump.
func (c curve) leftOf(x float64) *segment {
	k := c.owner(x)
	for ; x == c[k].lo; k-- {
		if k == 0 || !c[k-1].joins {
			return nil
		}
	}
	return &c[k]
}

// surrogate returns f_m: the curve on piece m, continued as a straight line across a continuous end or
// one where f jumps down, and as the constant that f jumps up to across any other.
func (c curve) surrogate(m int) curve {
	first, last := c.span(m)
	var s curve
	if first > 0 {
		end := c[first].lo
		s = append(s, continuation(&c[first], &c[first-1], c[first-1].joins, end, -inf, end))
	}
	s = append(s, c[first:last+1]...)
	if last+1 < len(c) {
		end := c[last].hi
		s = append(s, continuation(&c[last], &c[last+1], c[last].joins, end, end, inf))
	}
	return s.joined()
}

func continuation(inner, outer *segment, continuous bool, end, lo, hi float64) segment {
	if !continuous && outer.value(end) > inner.value(end) {
		return segment{lo: lo, hi: hi, a: outer.value(end), piece: inner.piece}
	}
	slope := inner.slope(end)
	return segment{lo: lo, hi: hi, a: inner.value(end) - slope*end, b: slope, piece: inner.piece}
}

// shortestPiece returns R0: the length of the shortest piece that is not a single point.
func (c curve) shortestPiece() float64 {
	shortest := inf
	for m := range c.pieces() {
		if lo, hi := c.closure(m); lo < hi {
			shortest = min(shortest, hi-lo)
		}
	}
	return shortest
}

// pieceAfter returns the piece that a move from x to u is bound for. Where u is a continuous endpoint
// ahead of x, that is the piece beyond it.
func (c curve) pieceAfter(x, u float64) int {
	beyond := c.rightOf(u)
	if u < x {
		beyond = c.leftOf(u)
	}
	if u == x || beyond == nil {
		return c.pieceOf(u)
	}
	return beyond.piece
}
