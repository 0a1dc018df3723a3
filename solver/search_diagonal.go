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
	var points []Vector
	for _, size := range sizes {
		points = append(points, s.diagonalProposals(state.X, all, size)...)
	}
	return s.lowest(ctx, points, state.Objective-leastGain(state.Objective))
}

func (s *Solver) diagonalProposals(x Vector, all Answer, size float64) []Vector {
	jump := func(j int) (to, change float64) {
		t := s.problem.term(j)
		return t.Jump(x.At(j), all.Gradient[j], size*s.diagonalAt(all, j, &t))
	}
	top := subset.NewShortlist(max(minRoom, len(x.Index)))
	for j := range s.dim {
		if _, change := jump(j); change < 0 {
			top.Offer(j, -change)
		}
	}
	ranked := top.Chosen()
	set := subset.Union(x.Index, ranked)
	var points []Vector
	for n := len(ranked); n > 0; n = (n + 2) / 4 {
		values := x.on(set)
		for _, j := range ranked[:n] {
			k, _ := slices.BinarySearch(set, j)
			values[k], _ = jump(j)
		}
		points = append(points, scatter(set, values))
	}
	return points
}
