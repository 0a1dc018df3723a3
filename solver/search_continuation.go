package solver

import "context"

// continuation solves the problem under half its penalty from x, and from there under the true one. Unlike
// the continuations of package moves it runs on g itself, which pays on wide data, where a few coordinates
// change the curvature more than the model foresees. It returns the point reached if that is clearly
// better, or one with F = +∞.
func (s *Solver) continuation(ctx context.Context, state *State) (candidate, error) {
	const (
		// The cost grows with the support, which half the penalty about doubles.
		weaker = 0.5
		// What mere descent would still gain from x is far below this share of the penalty paid.
		clearGain = 1e-3
	)
	none, p := candidate{objective: inf}, &s.problem
	// A weaker penalty would lead a problem that is not coercive off along a ray, and does not lift a budget.
	if !s.settings.Excursions || s.settings.QuickSearch || !p.Coercive || p.Group != nil || len(state.X.Index) > maxSearchSupport {
		return none, nil
	}
	away, err := s.solveRoughly(ctx, weaker, state.X)
	if err != nil {
		return none, err
	}
	back, err := s.solveRoughly(ctx, 1, away.X)
	paid := max(s.penaltyPaid(state), 0)
	if err != nil || !(back.Objective < state.Objective-float64(clearGain*paid)-leastGain(state.Objective)) {
		return none, err
	}
	return candidate{at: back.X, objective: back.Objective, answer: Answer{Value: back.local.Smooth}}, nil
}

// solveRoughly runs the default method from x, with a quick search, on the penalty times a strength.
func (s *Solver) solveRoughly(ctx context.Context, strength float64, x Vector) (State, error) {
	// The point is only a proposal, so a solve that crawls is cut short.
	const maxIterations = 30
	other := &Solver{problem: s.problem, settings: s.settings, dim: s.dim, origin: strength * s.origin}
	defer other.cache.clear()
	other.problem.Factor = func(j int) float64 { return strength * s.problem.factor(j) }
	other.settings.QuickSearch, other.settings.Tolerance = true, max(searchResidual, s.settings.Tolerance)
	state, err := other.startLocal(ctx, x, &local{})
	for n := 0; n < maxIterations && err == nil && state.Status == Running; n++ {
		state, err = other.ppgd(ctx, state)
	}
	return state, err
}
