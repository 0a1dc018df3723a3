package expand

import (
	"cmp"
	"context"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/parallel"
	"github.com/ppgd/ppgd/internal/elementary"
	"github.com/ppgd/ppgd/internal/fit/objective"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/solver"
)

// A pair holds the places of two variables, the lower first, or of one variable twice.
type pair [2]int

// pairAt returns the k-th pair of two variables in an order that has all those of the first n before any other.
func pairAt(k int) pair {
	second := 1
	for ; k >= second; second++ {
		k -= second
	}
	return pair{k, second}
}

func (s *Search) pairCount() int { return len(s.Variables) * (len(s.Variables) - 1) / 2 }

// pairsPerStep makes the histograms cost about what the fit that follows them does, and bounds the reply at 3 MB.
func (p *Problem) pairsPerStep() int { return max(128/p.Data.Margins, 16) }

// nextPairs returns the pairs to screen: those that last gave candidates, and then the next in turn.
func (s *Search) nextPairs(room int) []pair {
	pairs := slices.Clone(s.Promising)
	for tried := 0; tried < s.pairCount() && len(pairs) < room; tried++ {
		if next := pairAt(s.Turn % s.pairCount()); !slices.Contains(s.Promising, next) {
			pairs = append(pairs, next)
		}
		s.Turn++
	}
	return pairs
}

// rank puts the variables in the order of their best candidates, so that the likeliest pairs have their turn first.
// Unlike a slope, a box also shows an effect that rises and falls again.
func (s *Search) rank(candidates []candidate) {
	var order []int
	for _, c := range candidates {
		order = append(order, c.from[0])
	}
	for i := range s.Variables {
		order = append(order, i)
	}
	var ranked []variable
	for k, i := range order {
		if slices.Index(order, i) == k {
			ranked = append(ranked, s.Variables[i])
		}
	}
	s.Variables = ranked
}

// A candidate is a term, and what it would gain alone for each nat of its cost. It has no tests if
// a stored feature says the same.
type candidate struct {
	Term
	from pair
	rate float64
}

// A screening is what one round of histograms showed.
type screening struct {
	// candidates fall by rate.
	candidates []candidate
	// chance is the rate that the best candidate would have if the residuals were noise.
	chance float64
}

// screen finds the best boxes at x: of each variable alone, and of some pairs.
func (s *Search) screen(ctx context.Context, p *Problem, g *objective.Smooth, x solver.Vector) (found screening, err error) {
	var tables []pair
	for i, v := range s.Variables {
		if v.Fine.Cuts != nil || s.Steps == 0 {
			tables = append(tables, pair{i, i})
		}
	}
	// Until the model has the strongest single effects, every pair would only echo those.
	if s.Steps > 0 {
		tables = append(tables, s.nextPairs(p.pairsPerStep())...)
	}
	if len(tables) == 0 {
		return found, nil
	}
	asked, shapes := s.layOut(tables)
	histograms, err := g.Histograms(ctx, x, asked)
	if err != nil || histograms == nil {
		return found, err
	}
	// A feature of noise gains χ²/2 times the noise over the curvature, and the best of n about log n times that.
	if found.chance = s.Chance; s.Steps == 0 || !p.Classifies {
		var total objective.Cell
		for _, margin := range histograms {
			for _, cell := range margin[0] {
				total = plus(total, cell)
			}
		}
		found.chance = total.Noise / total.Curvature
	}
	lists := make([][]candidate, len(tables))
	// A table takes some ten thousand trials.
	parallel.Each(len(tables), 10_000*len(tables)*len(histograms), func(k int) {
		t := shapes[k]
		t.prior = p.prior(found.chance)
		for _, margin := range histograms {
			t.load(margin[k])
			for _, b := range t.best() {
				if b.rate > 0 {
					lists[k] = append(lists[k], s.candidateOf(tables[k], &t, b))
				}
			}
		}
	})
	found.candidates = slices.Concat(lists...)
	slices.SortStableFunc(found.candidates, func(a, b candidate) int { return cmp.Compare(b.rate, a.rate) })
	return found, nil
}

// axes returns those of a table.
func (s *Search) axes(of pair) []*axis {
	first := &s.Variables[of[0]]
	switch {
	case of[0] != of[1]:
		return []*axis{&first.Coarse, &s.Variables[of[1]].Coarse}
	case first.Fine.Cuts != nil:
		return []*axis{&first.Fine}
	}
	return []*axis{&first.Coarse}
}

// layOut returns the query for some tables, and each one ready for its cells.
func (s *Search) layOut(tables []pair) (*ppgdpb.Histograms, []table) {
	asked, shapes := &ppgdpb.Histograms{}, make([]table, len(tables))
	places, choices := map[*axis]uint32{}, map[*axis]spans{}
	for k, of := range tables {
		wire, axes, t := &ppgdpb.Table{}, s.axes(of), &shapes[k]
		*t = table{bins: [2]int{1, 1}, cost: namingCost(len(s.Variables))}
		if len(axes) == 2 {
			t.cost = namingCost(s.pairCount()) + pairCost
		}
		for side, a := range axes {
			if _, known := places[a]; !known {
				places[a], choices[a] = uint32(len(asked.Axes)), spansOf(a)
				asked.Axes = append(asked.Axes, a.wire())
			}
			wire.Axes, t.bins[side], t.spans[side] = append(wire.Axes, places[a]), a.bins(), choices[a]
		}
		asked.Tables = append(asked.Tables, wire)
	}
	return asked, shapes
}

// pairCost makes a test alone win over a pair that says nearly the same, even among few variables.
const pairCost = 1

// namingCost is the cost of one choice among so many. The 1 is what Akaike charges for a coefficient.
func namingCost(choices int) float64 { return 1 + elementary.Log(float64(choices)) }

func (s *Search) candidateOf(of pair, t *table, b box) candidate {
	axes := s.axes(of)
	if len(axes) == 1 {
		return candidate{alone(axes[0], b.spans[0], b.share, t.cost), of, b.rate}
	}
	cost := namingCost(len(s.Variables))
	if half, side, better := t.half(b, cost); better {
		return candidate{alone(axes[side], half.spans[side], half.share, cost), of, half.rate}
	}
	tests := []Test{axes[0].test(b.spans[0]), axes[1].test(b.spans[1])}
	// Each sample orders its variables in its own way, and the same term must have one name.
	slices.SortFunc(tests, func(a, b Test) int { return cmp.Compare(a.Feature, b.Feature) })
	return candidate{Term{tests, b.share, t.cost + b.spans[0].cost + b.spans[1].cost}, of, b.rate}
}

// alone returns the term of one test. Its steps all go up, as "x<=5" would add nothing to "x>5".
func alone(a *axis, s span, share, cost float64) Term {
	if a.isLevels() || a.bins() == 2 {
		return Term{}
	}
	if s.from == 0 {
		s.from, s.to, share = s.to, a.bins(), 1-share
	}
	return Term{[]Test{a.test(s)}, share, cost + s.cost}
}
