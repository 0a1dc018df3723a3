package subset

import (
	"cmp"
	"math"
	"slices"
)

// A shortlist keeps the coordinates with the highest scores, and of equals the first.
type shortlist struct {
	Size    int
	entries []scored
	floor   float64
}

type scored struct {
	j     int
	score float64
}

func NewShortlist(size int) *shortlist { return &shortlist{Size: size, floor: math.Inf(-1)} }

func (s *shortlist) Offer(j int, score float64) {
	if score > s.floor {
		if s.entries = append(s.entries, scored{j, score}); len(s.entries) >= 2*s.Size {
			s.trim()
		}
	}
}

func (s *shortlist) trim() {
	slices.SortFunc(s.entries, func(a, b scored) int { return cmp.Or(cmp.Compare(b.score, a.score), a.j-b.j) })
	if len(s.entries) >= s.Size {
		s.entries = s.entries[:s.Size]
		s.floor = s.entries[s.Size-1].score
	}
}

// chosen returns the coordinates, best first.
func (s *shortlist) Chosen() []int {
	s.trim()
	chosen := make([]int, len(s.entries))
	for k, e := range s.entries {
		chosen[k] = e.j
	}
	return chosen
}
