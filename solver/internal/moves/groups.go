package moves

import (
	"maps"
	"slices"

	"github.com/ppgd/ppgd/solver/internal/subset"
)

// groupSwaps returns the model's best point without each of the smallest groups that have several
// nonzeros. No move of one or two coordinates can replace such a group.
func (s *Search) groupSwaps() [][]float64 {
	// Each costs a solve of the model, and a large group is seldom the one to go.
	const count = 8
	p := s.p
	if p.Budget == nil || p.Budget.Room() > 0 {
		return nil
	}
	sizes := map[int]float64{}
	for k, x := range p.X {
		if t := &p.Terms[k]; p.Budget.Nonzeros(t.Group) > 1 {
			sizes[t.Group] += float64(x * x * t.Scale * t.Scale)
		}
	}
	smallest := subset.NewShortlist(count)
	for _, group := range slices.Sorted(maps.Keys(sizes)) {
		smallest.Offer(group, -sizes[group])
	}
	var points [][]float64
	terms := p.Terms
	for _, group := range smallest.Chosen() {
		without := slices.Clone(terms)
		for k := range without {
			if t := &without[k]; t.Group == group && t.Clip(0) == 0 {
				t.Lower, t.Upper = 0, 0
				p.Set(k, 0)
			}
		}
		p.SetTerms(without)
		p.Minimise(s.tolerance)
		points = append(points, slices.Clone(p.X))
		p.SetTerms(terms)
		p.MoveTo(s.start)
	}
	return points
}
