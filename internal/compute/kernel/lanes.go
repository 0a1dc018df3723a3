package kernel

// lanes defines the order of every sum: 16 lanes while 16 terms remain, folded in halves to 4 lanes
// while 4 remain, folded in halves to one.
type lanes struct {
	sums [16]float64
	// from is the first term of the present step, and width the number of lanes in use.
	from, width int
}

// next moves to the next step of a sum of n terms, in which term from+l must be added to lane l. It
// returns those lanes, or none once the result is in the first.
func (s *lanes) next(n int) []float64 {
	if s.from += s.width; s.width == 0 || s.from+s.width > n {
		return s.fold(n)
	}
	return s.sums[:s.width]
}

func (s *lanes) fold(n int) []float64 {
	if s.width == 0 {
		s.width = len(s.sums)
	}
	for s.from+s.width > n {
		if s.width == 1 {
			return nil
		}
		for range 2 {
			s.width /= 2
			for l := range s.width {
				s.sums[l] += s.sums[l+s.width]
			}
		}
	}
	return s.sums[:s.width]
}
