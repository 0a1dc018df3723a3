package solver

import "context"

// pgd is one prox step from x.
func (s *Solver) pgd(ctx context.Context, state State) (State, error) {
	x := state.X.Dense(s.dim)
	steps, err := s.proxSteps(ctx, state.momentum.Step, x)
	if err != nil {
		return state, err
	}
	moved := s.offer(&state, steps[0].sparse, steps[0].smooth)
	s.measure(&state, x, steps[0].dense)
	if !moved && state.Status == Running {
		// The next step would be this one again.
		state.Status = Stalled
	}
	return state, nil
}

// apg is one prox step from the extrapolated point.
func (s *Solver) apg(ctx context.Context, state State) (State, error) {
	u := state.momentum.extrapolate(state.X.Dense(s.dim))
	steps, err := s.proxSteps(ctx, state.momentum.Step, u)
	if err != nil {
		return state, err
	}
	state.momentum.advance(state.X, steps[0].sparse)
	s.offer(&state, steps[0].sparse, steps[0].smooth)
	s.measure(&state, u, steps[0].dense)
	return state, nil
}

// mapg takes both of those steps, and keeps the better.
func (s *Solver) mapg(ctx context.Context, state State) (State, error) {
	x := state.X.Dense(s.dim)
	steps, err := s.proxSteps(ctx, state.momentum.Step, state.momentum.extrapolate(x), x)
	if err != nil {
		return state, err
	}
	z, v := steps[0], steps[1]
	state.momentum.advance(state.X, z.sparse)
	s.offer(&state, v.sparse, v.smooth)
	s.offer(&state, z.sparse, z.smooth)
	s.measure(&state, x, v.dense)
	return state, nil
}

type evaluatedPoint struct {
	dense  []float64
	sparse Vector
	smooth float64
}

// proxSteps takes a step with the prox of f itself from each point, in two rounds for all.
func (s *Solver) proxSteps(ctx context.Context, step float64, from ...[]float64) ([]evaluatedPoint, error) {
	queries := make([]Query, len(from))
	for i, w := range from {
		queries[i] = Query{At: Sparse(w), Gradient: Everywhere}
	}
	answers, err := ask(ctx, s.problem.Smooth, queries...)
	if err != nil {
		return nil, err
	}
	points := make([]evaluatedPoint, len(from))
	for i, w := range from {
		z := proxStep(w, answers[i], step, s.problem.term)
		points[i] = evaluatedPoint{dense: z, sparse: Sparse(z)}
		queries[i] = Query{At: points[i].sparse}
	}
	if answers, err = ask(ctx, s.problem.Smooth, queries...); err != nil {
		return nil, err
	}
	for i := range points {
		points[i].smooth = answers[i].Value
	}
	return points, nil
}
