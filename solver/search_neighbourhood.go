package solver

import (
	"context"
	"math"

	"github.com/ppgd/ppgd/solver/internal/moves"
	"github.com/ppgd/ppgd/solver/internal/piecewise"
	"github.com/ppgd/ppgd/solver/internal/quadratic"
	"github.com/ppgd/ppgd/solver/internal/subset"
)

// A neighbourhood is the quadratic model around x on the support, or a part of it, and the promising
// coordinates. All others stay where they are.
type neighbourhood struct {
	*Solver
	set         []int
	terms       []piecewise.Term
	x, gradient []float64
	block       *quadratic.Symmetric
	budget      *quadratic.Budget
	objective   float64
	// tolerance is the slope to which the model is minimised, and margin the least gain that counts.
	tolerance, margin float64
}

// neighbourhoods runs one round for the model around each part of the support. It returns none where g has
// no Hessian. The caller releases their blocks.
func (s *Solver) neighbourhoods(ctx context.Context, state *State, all Answer) ([]*neighbourhood, error) {
	var queries []Query
	for _, set := range s.searchSets(state.X, all) {
		queries = append(queries, Query{At: state.X, Set: set, Hessian: true})
	}
	answers, err := ask(ctx, s.problem.Smooth, queries...)
	var parts []*neighbourhood
	for i, a := range answers {
		if set := queries[i].Set; len(a.Hessian) > 0 {
			n := &neighbourhood{
				Solver: s, set: set, terms: s.problem.terms(set), x: state.X.on(set), gradient: subset.Gather(all.Gradient, set),
				block: quadratic.Unpack(a.Hessian, len(set)), budget: s.problem.budget(state.X), objective: state.Objective,
			}
			n.setPrecision(state)
			parts = append(parts, n)
		}
	}
	return parts, err
}

// holds tells whether the neighbourhood has the whole support of x.
func (n *neighbourhood) holds(x Vector) bool { return len(subset.Union(n.set, x.Index)) == len(n.set) }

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
	price := math.Abs(n.penaltyPaid(state)) / float64(max(1, len(state.X.Index)))
	if price == 0 {
		price = leastPrice * min(n.problem.Unit*n.problem.Unit, math.Abs(state.Objective))
	}
	n.tolerance, n.margin = slope*math.Sqrt(price), float64(gain*price)+leastGain(state.Objective)
	if n.settings.QuickSearch {
		n.tolerance, n.margin = quickSlope*n.tolerance, quickGain*n.margin
	}
}

// begin returns the search on the model, and the F that a move must beat: what mere descent would reach.
// The caller releases the search.
func (n *neighbourhood) begin() (search *moves.Search, bar float64) {
	model := quadratic.NewDenseModel(n.block, n.gradient, n.terms, 0)
	p := quadratic.NewSubproblem(n.terms, n.x, n.gradient, model, n.budget)
	// Every move is measured against the bar, so that is found a digit more exactly.
	p.Minimise(n.tolerance / 10)
	return moves.New(p, model, n.tolerance, n.margin), n.objective + p.Change() - n.margin
}

// explore tries the kinds of proposal in order of cost, until F agrees with one. The neighbourhood must
// hold the whole support.
func (n *neighbourhood) explore(ctx context.Context) (candidate, error) {
	search, bar := n.begin()
	defer search.Release()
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
