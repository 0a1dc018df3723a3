package solver

import (
	"context"

	"github.com/ppgd/ppgd/solver/internal/piecewise"
	"github.com/ppgd/ppgd/solver/internal/quadratic"
	"github.com/ppgd/ppgd/solver/internal/subset"
)

// maxSearchSupport is the most nonzeros that one tableau prices moves for. It costs their cube, so a larger
// support is searched in parts.
const maxSearchSupport = 512

// search is the default method's negative-curvature exploitation. The paper changes pieces when a step
// happens to cross an endpoint; this looks for the changes that pay.
func (s *Solver) search(ctx context.Context, state *State) error {
	l := &state.local
	all, err := askOne(ctx, s.problem.Smooth, Query{At: state.X, Gradient: Everywhere, Diagonal: Everywhere})
	if err != nil {
		return err
	}
	found, refined, err := s.betterPieces(ctx, state, all)
	if err != nil {
		return err
	}
	if found.objective < state.Objective {
		// A point that is left needs no working set, but its gradient still makes the best screen.
		l.Screen = s.newScreen(state.X, s.entrySlope(), all.Gradient)
	} else {
		if s.checkAll(state, &view{gradient: all.Gradient}); !s.nearlyStationary(state) {
			return nil
		}
		if found, err = s.continuation(ctx, state); err != nil {
			return err
		}
		if found.objective >= state.Objective {
			l.Searched = true
			return nil
		}
	}
	// Moves that are not refitted come in a long trickle, and a path needs only a good start for its next λ.
	const slightGain = 0.01
	enough := s.settings.QuickSearch && !refined && state.Objective-found.objective < slightGain*s.penaltyPaid(state)
	state.X, state.Objective = found.at, found.objective
	// With no working set, the next iteration searches again.
	state.local = local{Smooth: found.answer.Value, Searched: enough, Screen: l.Screen}
	state.Residual = inf
	if !refined {
		return s.recheck(ctx, state)
	}
	return nil
}

// penaltyPaid returns what the state's penalty exceeds the origin's by.
func (s *Solver) penaltyPaid(state *State) float64 {
	return state.Objective - state.local.Smooth - s.origin
}

// betterPieces returns a point with a lower F in other pieces, or one with F = +∞. Refined tells that
// its coordinates were refitted.
func (s *Solver) betterPieces(ctx context.Context, state *State, all Answer) (found candidate, refined bool, err error) {
	// So large a support wants thousands of moves, which the diagonal makes at once and tableaux one by one.
	huge := len(state.X.Index) > maxDense
	if huge {
		if found, err = s.diagonalSearch(ctx, state, all); err != nil || found.objective < inf {
			return found, false, err
		}
	}
	parts, err := s.neighbourhoods(ctx, state, all)
	for _, n := range parts {
		defer n.block.Release()
	}
	switch {
	case err != nil, huge && len(parts) == 0:
		return candidate{objective: inf}, false, err
	case len(parts) == 0:
		found, err = s.diagonalSearch(ctx, state, all)
	case len(parts) == 1 && parts[0].holds(state.X):
		found, err = parts[0].explore(ctx)
		refined = true
	default:
		found, err = s.exploreParts(ctx, state, parts)
	}
	if err == nil && found.objective == inf && !huge && len(parts) > 0 && s.problem.hasOversize() {
		found, err = s.diagonalSearch(ctx, state, all)
		refined = false
	}
	return found, refined, err
}

// lowest runs one round, and returns the point with the lowest F below bar, or one with F = +∞.
func (s *Solver) lowest(ctx context.Context, points []Vector, bar float64) (candidate, error) {
	best := candidate{objective: inf}
	if len(points) == 0 {
		return best, nil
	}
	queries := make([]Query, len(points))
	for i, at := range points {
		queries[i].At = at
	}
	answers, err := ask(ctx, s.problem.Smooth, queries...)
	for i, a := range answers {
		if objective := s.objective(points[i], a.Value); objective < min(best.objective, bar) {
			best = candidate{at: points[i], objective: objective, answer: a}
		}
	}
	return best, err
}

// promising returns so many zero coordinates with the most to gain on their own, for their price: g²/h
// is twice what a Newton step along one gains.
func (s *Solver) promising(x Vector, all Answer, count int) []int {
	p := &s.problem
	top, support := subset.NewShortlist(count), subset.Cursor(p.whole(x.Index))
	for j, g := range all.Gradient {
		members := p.members(j)
		if members == nil && g == 0 || members != nil && (j != members[0] || oversize(members)) || support.Has(j) {
			continue
		}
		if members == nil {
			members = []int{j}
		}
		gain, price := 0.0, 0.0
		for _, k := range members {
			t, g := p.term(k), all.Gradient[k]
			if price += t.Factor; t.Clip(-g) != 0 {
				gain += g * g / s.diagonalAt(all, k, &t)
			}
		}
		// Under a limit on the support, a large group takes no more room than a small one.
		if p.Group != nil {
			price = p.factor(j)
		}
		if gain > 0 {
			top.Offer(j, gain/price)
		}
	}
	return p.fill(top.Chosen(), count)
}

// diagonalAt returns the curvature along coordinate j, or a guess where g gives none.
func (s *Solver) diagonalAt(all Answer, j int, t *piecewise.Term) float64 {
	if len(all.Diagonal) == 0 {
		return t.Scale * t.Scale
	}
	return all.Diagonal[j] + quadratic.Ridge(all.Diagonal[j], t.Scale, 0)
}
