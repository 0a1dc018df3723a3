// Package exact adds floating-point numbers so that the order of the additions does not matter.
package exact

import (
	"math"
	"slices"
)

// MaxPartials is the most floats that Partials returns: the range of a float64 in steps of 53 bits.
const MaxPartials = 41

// overflow is the magnitude from which a term counts as infinite. Fewer than 2^63 smaller terms
// cannot overflow, so no order of adding them meets an infinity that another order avoids.
const overflow = 0x1p960

// A Sum is a sum without rounding, kept as Shewchuk's expansion. The zero value is 0.
type Sum struct {
	// parts are nonzero, ascend in magnitude and have no bit position in common.
	parts []float64
	// special is the sum of the terms that are not finite.
	special float64
}

// Add adds x. A magnitude of 2^960 or more counts as infinite.
func (s *Sum) Add(x float64) {
	if !(math.Abs(x) < overflow) {
		s.special += float64(x * math.Inf(1))
		return
	}
	s.grow(x)
}

// Merge adds the value of another sum, given as its Partials.
func (s *Sum) Merge(partials []float64) {
	for _, x := range partials {
		if math.IsInf(x, 0) || math.IsNaN(x) {
			s.special += x
		} else {
			s.grow(x)
		}
	}
}

func (s *Sum) grow(x float64) {
	kept := s.parts[:0]
	for _, y := range s.parts {
		if math.Abs(x) < math.Abs(y) {
			x, y = y, x
		}
		hi := x + y
		if lo := y - (hi - x); lo != 0 {
			kept = append(kept, lo)
		}
		x = hi
	}
	if x != 0 {
		kept = append(kept, x)
	}
	s.parts = kept
}

// Value returns the float64 nearest to the sum, ties to even.
func (s *Sum) Value() float64 {
	if math.IsNaN(s.special) {
		return math.NaN()
	}
	if s.special != 0 {
		return s.special
	}
	hi := 0.0
	for i, y := range slices.Backward(s.parts) {
		x := hi
		hi = x + y
		lo := y - (hi - x)
		if lo == 0 {
			continue
		}
		// What looked like a tie is none if the smaller parts pull the same way as lo.
		if i > 0 && (lo < 0) == (s.parts[i-1] < 0) {
			if other := hi + (lo + lo); other-hi == lo+lo {
				return other
			}
		}
		break
	}
	return hi
}

// Partials returns floats that add up to the sum exactly. Equal sums give equal lists.
func (s *Sum) Partials() []float64 {
	var partials []float64
	rest := Sum{parts: slices.Clone(s.parts), special: s.special}
	for v := rest.Value(); v != 0; v = rest.Value() {
		partials = append(partials, v)
		if math.IsInf(v, 0) || math.IsNaN(v) {
			break
		}
		rest.grow(-v)
	}
	return partials
}

// Value returns the float64 nearest to the exact sum of partials.
func Value(partials []float64) float64 {
	var room [8]float64
	s := Sum{parts: room[:0]}
	s.Merge(partials)
	return s.Value()
}
