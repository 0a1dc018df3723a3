package solver

import (
	"context"
	"math"

	"github.com/ppgd/ppgd/solver/internal/piecewise"
)

// momentum is what the fixed-step methods keep besides x.
type momentum struct {
	XPrev, Z Vector
	TPrev, T float64
	Step     float64
}

func (s *Solver) startMomentum(ctx context.Context, x Vector) (State, error) {
	a, err := askOne(ctx, s.problem.Smooth, Query{At: x})
	if err != nil {
		return State{}, err
	}
	if a.Value == inf {
		return State{}, ErrInfiniteStart
	}
	step, err := s.fixedStep(ctx)
	if err != nil {
		return State{}, err
	}
	return State{
		X: x, Objective: s.objective(x, a.Value), Residual: inf,
		momentum: momentum{XPrev: x, Z: x, T: 1, Step: step},
	}, nil
}

// extrapolate returns u = x + (t_prev/t)(z - x) + ((t_prev - 1)/t)(x - x_prev).
func (m *momentum) extrapolate(x []float64) []float64 {
	u, prev := m.Z.Dense(len(x)), m.XPrev.Dense(len(x))
	for j := range u {
		u[j] = x[j] + float64(m.TPrev/m.T*(u[j]-x[j])) + float64((m.TPrev-1)/m.T*(x[j]-prev[j]))
	}
	return u
}

// advance records the step from x to z.
func (m *momentum) advance(x, z Vector) {
	m.XPrev, m.Z = x, z
	m.TPrev, m.T = m.T, (1+math.Sqrt(1+float64(4*m.T*m.T)))/2
}

// proxStep returns the prox of step·termOf(j) at w - step·∇g(w), and w itself where g(w) is infinite.
func proxStep(w []float64, at Answer, step float64, termOf func(j int) piecewise.Term) []float64 {
	if at.Value == inf {
		return w
	}
	z := at.Gradient
	for j := range z {
		t := termOf(j)
		z[j] = t.Prox(w[j]-float64(step*z[j]), step)
	}
	return z
}

// offer moves to z unless that raises F. The paper proves descent only for very small steps, so it is checked.
func (s *Solver) offer(state *State, z Vector, smooth float64) bool {
	objective := s.objective(z, smooth)
	if objective > state.Objective {
		return false
	}
	state.X, state.Objective = z, objective
	return true
}

// measure sets the residual of a step from w to z. It is small only if x has come to z as well.
func (s *Solver) measure(state *State, w, z []float64) {
	x, residual := state.X.Dense(s.dim), 0.0
	for j := range z {
		if gap := max(math.Abs(z[j]-w[j]), math.Abs(z[j]-x[j])); gap > 0 {
			residual = max(residual, gap/s.problem.term(j).Scale)
		}
	}
	state.Residual = residual / state.momentum.Step / s.problem.Unit
	if state.Residual <= s.settings.Tolerance {
		state.Status = Converged
	}
}
