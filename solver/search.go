package solver

import (
	"context"
	"math"

	"github.com/ppgd/ppgd/solver/internal/moves"
	"github.com/ppgd/ppgd/solver/internal/piecewise"
	"github.com/ppgd/ppgd/solver/internal/quadratic"
	"github.com/ppgd/ppgd/solver/internal/subset"
)

// maxSearchSupport is the largest support for which moves are priced with the rest refitted. The
// tableau costs its cube, which here is a tenth of a second.
const maxSearchSupport = 512

// search is the default method's negative-curvature exploitation. The paper changes pieces when a step
// happens to cross an endpoint; this looks for the changes that pay.
func (s *Solver) search(ctx context.Context, state *State) error {
	l := &state.local
	all, err := askOne(ctx, s.problem.Smooth, Query{At: state.X, Gradient: Everywhere, Diagonal: Everywhere})
	if err != nil {
		return err
	}
	s.checkAll(state, all.Gradient)
	final := s.nearlyStationary(state)

	found, refined, err := s.betterPieces(ctx, state, all)
	if err == nil && final && found.objective >= state.Objective {
		found, err = s.continuation(ctx, state)
	}
	if err != nil {
		return err
	}
	if found.objective >= state.Objective {
		l.Searched = final
		return nil
	}
	state.X, state.Objective = found.at, found.objective
	// With no working set, the next iteration searches again.
	state.local = local{Smooth: found.answer.Value}
	state.Residual = inf
	if !refined {
		return s.recheck(ctx, state)
	}
	return nil
}

// betterPieces returns a point with a lower F in other pieces, or one with F = +∞. Refined tells that
// its coordinates were refitted.
func (s *Solver) betterPieces(ctx context.Context, state *State, all Answer) (found candidate, refined bool, err error) {
	var block Answer
	set := subset.Union(state.X.Index, s.promising(state.X, all))
	if len(state.X.Index) <= maxSearchSupport {
		if block, err = askOne(ctx, s.problem.Smooth, Query{At: state.X, Set: set, Hessian: true}); err != nil {
			return found, false, err
		}
	}
	if len(block.Hessian) == 0 {
		found, err = s.diagonalSearch(ctx, state, all)
		return found, false, err
	}
	n := &neighbourhood{
		Solver: s, set: set, terms: s.problem.terms(set), x: state.X.on(set), gradient: subset.Gather(all.Gradient, set),
		block: quadratic.Unpack(block.Hessian, len(set)), objective: state.Objective,
	}
	n.setPrecision(state)
	defer n.block.Release()
	found, err = n.explore(ctx)
	return found, true, err
}

// promising returns the zero coordinates with the most to gain on their own, for their price: g²/h
// is twice what a Newton step along one gains. It takes twice the support, between one and three times minRoom.
func (s *Solver) promising(x Vector, all Answer) []int {
	top, support := subset.NewShortlist(min(2*len(x.Index)+minRoom, 3*minRoom)), subset.Cursor(x.Index)
	for j, g := range all.Gradient {
		if g == 0 || support.Has(j) {
			continue
		}
		t := s.problem.term(j)
		if h := s.diagonalAt(all, j, &t); t.Clip(-g) != 0 {
			top.Offer(j, g*g/h/t.Factor)
		}
	}
	return top.Chosen()
}

// diagonalAt returns the curvature along coordinate j, or a guess where g gives none.
func (s *Solver) diagonalAt(all Answer, j int, t *piecewise.Term) float64 {
	if len(all.Diagonal) == 0 {
		return t.Scale * t.Scale
	}
	return all.Diagonal[j] + quadratic.Ridge(all.Diagonal[j], t.Scale, 0)
}

// A neighbourhood is the quadratic model around x on the support and the promising coordinates.
type neighbourhood struct {
	*Solver
	set         []int
	terms       []piecewise.Term
	x, gradient []float64
	block       *quadratic.Symmetric
	objective   float64
	// tolerance is the slope to which the model is minimised, and margin the least gain that counts.
	tolerance, margin float64
}

// setPrecision follows what a nonzero coordinate pays on average, as moves are decided at that scale.
func (n *neighbourhood) setPrecision(state *State) {
	const (
		// With no penalty paid, as under a limit on the support, a feature is worth at least this share of F.
		leastPrice = 1e-6
		// A move counts if it gains a thousandth of a price. Stopping at a slope s leaves about s²/2 on
		// each coordinate, so this slope keeps some two hundred of them within that.
		gain, slope = 1e-3, 3e-3
		// A warm start for the next λ needs only the moves that gain a few percent of a price.
		quickGain, quickSlope = 30, 3
	)
	price := math.Abs(state.Objective-state.local.Smooth-n.origin) / float64(max(1, len(state.X.Index)))
	if price == 0 {
		price = leastPrice * min(n.problem.Unit*n.problem.Unit, math.Abs(state.Objective))
	}
	n.tolerance, n.margin = slope*math.Sqrt(price), gain*price+leastGain(state.Objective)
	if n.settings.QuickSearch {
		n.tolerance, n.margin = quickSlope*n.tolerance, quickGain*n.margin
	}
}

// explore tries the kinds of proposal in order of cost, until F agrees with one.
func (n *neighbourhood) explore(ctx context.Context) (candidate, error) {
	model := quadratic.NewDenseModel(n.block, n.gradient, n.terms, 0)
	p := quadratic.NewSubproblem(n.terms, n.x, n.gradient, model, n.problem.budget(scatter(n.set, n.x)))
	// To count, a move must beat what mere descent would reach, so that is found a digit more exactly.
	p.Minimise(n.tolerance / 10)
	bar := n.objective + p.Change() - n.margin

	search := moves.New(p, model, n.tolerance, n.margin)
	stages := []func() [][]float64{search.Greedy, search.Singles, search.Continuations}
	if n.settings.QuickSearch {
		stages = stages[:1]
	}
	for _, propose := range stages {
		if found, err := n.refit(ctx, search.Start(), propose(), bar); err != nil || found.objective < inf {
			return found, err
		}
	}
	return candidate{objective: inf}, nil
}
