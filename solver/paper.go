package solver

import (
	"context"
	"math"

	"github.com/ppgd/ppgd/solver/internal/piecewise"
)

// plain is one iteration of the paper's algorithm.
func (s *Solver) plain(ctx context.Context, state State) (State, error) {
	m, g := &state.momentum, s.problem.Smooth
	x := state.X.Dense(s.dim)
	surrogate := s.surrogates(x)

	w := m.extrapolate(x)
	s.project(w, x)
	atW, err := askOne(ctx, g, Query{At: Sparse(w), Gradient: Everywhere})
	if err != nil {
		return state, err
	}
	z := proxStep(w, atW, m.Step, surrogate)
	m.advance(state.X, Sparse(z))

	// The proposal is z after NCE, which depends on no value of g, so one round evaluates both.
	queries := []Query{{At: m.Z}}
	proposal, moves, snapped := s.exploitNegativeCurvature(x, w, z)
	if snapped {
		queries = append(queries, Query{At: proposal})
	}
	answers, err := ask(ctx, g, queries...)
	if err != nil {
		return state, err
	}
	bound := 0.0
	for j := range z {
		t := surrogate(j)
		bound += t.Value(z[j])
	}
	if moves && answers[0].Value+bound <= state.Objective+noise(state.Objective) {
		s.offer(&state, proposal, answers[len(answers)-1].Value)
	}
	s.measure(&state, w, z)
	return state, nil
}

// surrogates returns, for each coordinate, the term with the surrogate of x's piece in place of f.
func (s *Solver) surrogates(x []float64) func(j int) piecewise.Term {
	f := s.problem.Penalty.shape()
	curves := make([]piecewise.Curve, f.Pieces())
	for m := range curves {
		curves[m] = f.Surrogate(m)
	}
	return func(j int) piecewise.Term {
		t := s.problem.term(j)
		if t.Factor != 0 {
			t.Curve = curves[f.PieceOf(x[j])]
		}
		return t
	}
}

// project clips u to the closure of x's piece and to x ± R0.
func (s *Solver) project(u, x []float64) {
	r0 := s.problem.Penalty.shape().ShortestPiece()
	for j := range u {
		t := s.problem.term(j)
		if t.Factor != 0 {
			lo, hi := t.Curve.Closure(t.Curve.PieceOf(x[j]))
			u[j] = piecewise.Clamp(u[j], max(lo, x[j]-r0), min(hi, x[j]+r0))
		}
		u[j] = t.Clip(u[j])
	}
}

// exploitNegativeCurvature decides whether x moves to z: it does if no coordinate left its piece, or if
// one crossed a jump or went well past a continuous endpoint. In the proposal, a coordinate that
// crossed a single-point piece is snapped to it.
func (s *Solver) exploitNegativeCurvature(x, w, z []float64) (proposal Vector, moves, snapped bool) {
	f := s.problem.Penalty.shape()
	left, decisive := false, false
	for j, to := range z {
		if m := f.PieceOf(x[j]); f.PieceOf(to) != m && s.problem.factor(j) != 0 {
			first, last := f.Span(m)
			q, continuous, beyond := f[last].Hi, f[last].Joins, last+1
			if f.PieceOf(to) < m {
				q, continuous, beyond = f[first].Lo, f[first-1].Joins, first-1
			}
			left = true
			decisive = decisive || !continuous || math.Abs(to-q) >= s.settings.W0*math.Abs(to-w[j])
			if f[beyond].Lo == f[beyond].Hi && to != q {
				to, snapped = q, true
			}
		}
		proposal.push(j, to)
	}
	return proposal, !left || decisive, snapped
}
