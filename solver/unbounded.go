package solver

import (
	"context"
	"slices"

	"github.com/ppgd/ppgd/solver/internal/quadratic"
)

// unbounded tests whether F falls for ever along a ray. It runs when a run ends and, since fixed steps
// would creep along such a ray to the iteration limit, now and then during theirs.
func (s *Solver) unbounded(ctx context.Context, state State) (bool, error) {
	// The test costs a round, which is then half a percent of them.
	const period = 100
	creeping := s.settings.Method != PPGD && s.settings.Tolerance > 0 && state.Iteration%period == 0
	if s.problem.Coercive || len(state.X.Index) == 0 || state.Status == Running && !creeping {
		return false, nil
	}
	if falls, err := s.fallsOutwards(ctx, state); falls || err != nil {
		return falls, err
	}
	if state.Status == Running || len(state.X.Index) > maxDense {
		return false, nil
	}
	return s.fallsAlongNewtonStep(ctx, state)
}

// fallsOutwards tests the ray from the origin through x, which finds complete separation.
func (s *Solver) fallsOutwards(ctx context.Context, state State) (bool, error) {
	// A million times out, any row on the wrong side costs more than the whole objective.
	const stretch = 1 << 20
	far := Vector{state.X.Index, slices.Clone(state.X.Value)}
	for k, j := range far.Index {
		far.Value[k] *= stretch
		if t := s.problem.term(j); t.Clip(far.Value[k]) != far.Value[k] {
			return false, nil
		}
	}
	a, err := askOne(ctx, s.problem.Smooth, Query{At: far})
	return err == nil && s.objective(far, a.Value) <= state.Objective, err
}

// fallsAlongNewtonStep finds separation of only some rows. Near a minimum, F rises beyond twice the
// Newton step; on an exponential tail it levels off, and stays level.
func (s *Solver) fallsAlongNewtonStep(ctx context.Context, state State) (bool, error) {
	set, x := state.X.Index, state.X.Value
	a, err := askOne(ctx, s.problem.Smooth, Query{At: state.X, Set: set, Gradient: OnSet, Hessian: true})
	if err != nil || len(a.Hessian) == 0 {
		return false, err
	}
	terms := s.problem.terms(set)
	model := quadratic.NewDenseModel(quadratic.Unpack(a.Hessian, len(set)), a.Gradient, terms, 0)
	p := quadratic.NewSubproblem(terms, x, a.Gradient, model, nil)
	p.NewtonSteps()
	expected := -p.Change()
	if expected <= leastGain(state.Objective) {
		return false, nil
	}
	var queries []Query
	for _, length := range [...]float64{8, 16} {
		u := along(x, p.X, length)
		for k := range u {
			u[k] = terms[k].Clip(u[k])
		}
		queries = append(queries, Query{At: scatter(set, u)})
	}
	answers, err := ask(ctx, s.problem.Smooth, queries...)
	if err != nil {
		return false, err
	}
	near := state.Objective - s.objective(queries[0].At, answers[0].Value)
	far := state.Objective - s.objective(queries[1].At, answers[1].Value)
	// A tail c·exp(-t) promises c/2 and gives c. The test allows three times that, for mixtures of tails.
	return expected < near && near < 6*expected && far > near/2, nil
}
