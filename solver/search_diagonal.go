package solver

import (
	"context"
	"slices"

	"github.com/ppgd/ppgd/solver/internal/subset"
)

// diagonalSearch looks for better pieces without a Hessian block. It prices each coordinate's move on its
// own and, since moves interfere, tries the best n of them, the best n/4, and so on, in one round.
func (s *Solver) diagonalSearch(ctx context.Context, state *State, all Answer) (candidate, error) {
	// Without a diagonal, even the size of the curvature is a guess, so a wide range is tried.
	sizes := []float64{1}
	if len(all.Diagonal) == 0 {
		sizes = []float64{1. / 256, 1. / 16, 1. / 4, 1, 4, 16, 256}
	}
	var queries []Query
	for _, size := range sizes {
		queries = append(queries, s.diagonalProposals(state.X, all, size)...)
	}
	best := candidate{objective: inf}
	if len(queries) == 0 {
		return best, nil
	}
	answers, err := ask(ctx, s.problem.Smooth, queries...)
	for i, a := range answers {
		objective := s.objective(queries[i].At, a.Value)
		if objective < min(best.objective, state.Objective-leastGain(state.Objective)) {
			best = candidate{at: queries[i].At, objective: objective, answer: a}
		}
	}
	return best, err
}

func (s *Solver) diagonalProposals(x Vector, all Answer, size float64) []Query {
	jump := func(j int) (to, change float64) {
		t := s.problem.term(j)
		to, _, change = t.Jump(x.At(j), all.Gradient[j], size*s.diagonalAt(all, j, &t))
		return to, change
	}
	top := subset.NewShortlist(max(minRoom, len(x.Index)))
	for j := range s.dim {
		if _, change := jump(j); change < 0 {
			top.Offer(j, -change)
		}
	}
	ranked := top.Chosen()
	set := subset.Union(x.Index, ranked)
	var queries []Query
	for n := len(ranked); n > 0; n = (n + 2) / 4 {
		values := x.on(set)
		for _, j := range ranked[:n] {
			k, _ := slices.BinarySearch(set, j)
			values[k], _ = jump(j)
		}
		queries = append(queries, Query{At: scatter(set, values)})
	}
	return queries
}
