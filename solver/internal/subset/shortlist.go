package subset

import (
	"cmp"
	"math"
	"slices"
)

// A Shortlist keeps the coordinates with the highest scores, and of equals the first.
type Shortlist struct {
	size    int
	entries []scored
	// floor is the score to beat, once the list has been full.
	floor float64
}

type scored struct {
	j     int
	score float64
}

// NewShortlist returns an empty list with room for size coordinates.
func NewShortlist(size int) *Shortlist { return &Shortlist{size: size, floor: math.Inf(-1)} }

// Offer enters a coordinate. Sorting only when the list is twice its size keeps the cost logarithmic.
func (s *Shortlist) Offer(j int, score float64) {
	if score > s.floor {
		if s.entries = append(s.entries, scored{j, score}); len(s.entries) >= 2*s.size {
			s.trim()
		}
	}
}

func (s *Shortlist) trim() {
	slices.SortFunc(s.entries, func(a, b scored) int { return cmp.Or(cmp.Compare(b.score, a.score), a.j-b.j) })
	if len(s.entries) >= s.size {
		s.entries = s.entries[:s.size]
		s.floor = s.entries[s.size-1].score
	}
}

// Chosen returns the coordinates, best first.
func (s *Shortlist) Chosen() []int {
	s.trim()
	chosen := make([]int, len(s.entries))
	for k, e := range s.entries {
		chosen[k] = e.j
	}
	return chosen
}
