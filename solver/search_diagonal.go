package solver

import (
	"context"
	"slices"

	"github.com/ppgd/ppgd/solver/internal/piecewise"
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
	p := &s.problem
	// jump moves coordinate j, or the group that it leads, in values on a set. With no set it only prices that.
	jump := func(j int, set []int, values []float64) float64 {
		put := func(j int, to float64) {
			if k, found := slices.BinarySearch(set, j); found {
				values[k] = to
			}
		}
		members := p.members(j)
		if members == nil {
			t := p.term(j)
			to, change := t.Jump(x.At(j), all.Gradient[j], size*s.diagonalAt(all, j, &t))
			put(j, to)
			return change
		}
		joint, from, h := p.joint(members), make([]float64, len(members)), make(piecewise.Diagonal, len(members))
		for i, k := range members {
			from[i], h[i] = x.At(k), size*s.diagonalAt(all, k, &joint.Terms[i])
		}
		to, change := joint.Jump(from, subset.Gather(all.Gradient, members), h)
		for i, k := range members {
			put(k, to[i])
		}
		return change
	}
	top := subset.NewShortlist(max(minRoom, len(x.Index)))
	for j := range s.dim {
		if !p.leads(j) {
			continue
		}
		if change := jump(j, nil, nil); change < 0 {
			top.Offer(j, -change)
		}
	}
	ranked := top.Chosen()
	set := subset.Union(x.Index, p.whole(ranked))
	var points []Vector
	for n := len(ranked); n > 0; n = (n + 2) / 4 {
		values := x.on(set)
		for _, j := range ranked[:n] {
			jump(j, set, values)
		}
		points = append(points, scatter(set, values))
	}
	return points
}
