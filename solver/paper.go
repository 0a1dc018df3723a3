package solver

import (
	"context"
	"math"

	"github.com/ppgd/ppgd/solver/internal/piecewise"
)

// plain is one iteration of the paper's algorithm, in the paper's letters. It takes two rounds.
func (s *Solver) plain(ctx context.Context, state State) (State, error) {
	m, g := &state.momentum, s.problem.Smooth
	x := state.X.Dense(s.dim)
	surrogate := s.surrogates(x)

	// 1. Extrapolate, as accelerated gradient descent does.
	u := m.extrapolate(x)

	// 2. Project, so that momentum alone never carries a coordinate out of its piece.
	w := s.project(u, x)

	// 3. Take a prox step on the surrogates, which are convex where the penalty is not.
	atW, err := askOne(ctx, g, Query{At: Sparse(w), Gradient: Everywhere})
	if err != nil {
		return state, err
	}
	z := proxStep(w, atW, m.Step, surrogate)

	// 4. Advance the momentum, whether or not x moves.
	m.advance(state.X, Sparse(z))

	// 5. Move to z if it is no worse under the surrogates, and NCE allows the pieces that it enters.
	// NCE needs no value of g, so one round evaluates z and, if it differs, the point that NCE makes of it.
	next, allowed, snapped := s.exploitNegativeCurvature(x, w, z)
	queries := []Query{{At: m.Z}}
	if snapped {
		queries = append(queries, Query{At: next})
	}
	answers, err := ask(ctx, g, queries...)
	if err != nil {
		return state, err
	}
	atZ, atNext := answers[0], answers[len(answers)-1]
	if allowed && atZ.Value+sumOf(surrogate, z) <= state.Objective+noise(state.Objective) {
		s.offer(&state, next, atNext.Value)
	}
	s.measure(&state, w, z)
	return state, nil
}

// sumOf returns the sum of the coordinates' terms at z.
func sumOf(termOf func(j int) piecewise.Term, z []float64) float64 {
	sum := 0.0
	for j := range z {
		t := termOf(j)
		sum += t.Value(z[j])
	}
	return sum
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

// project clips u, in place, to the closure of x's piece and to x ± R0. R0 is the length of the shortest
// piece, so that no step can pass over one.
func (s *Solver) project(u, x []float64) (w []float64) {
	r0 := s.problem.Penalty.shape().ShortestPiece()
	for j := range u {
		t := s.problem.term(j)
		if t.Factor != 0 {
			lo, hi := t.Curve.Closure(t.Curve.PieceOf(x[j]))
			u[j] = piecewise.Clamp(u[j], max(lo, x[j]-r0), min(hi, x[j]+r0))
		}
		u[j] = t.Clip(u[j])
	}
	return u
}

// exploitNegativeCurvature (NCE) decides whether x moves to z: it does if no coordinate left its piece,
// if one crossed a jump, or if one passed a continuous endpoint q with |z - q| ≥ w0·|z - w|. Each change of
// piece then lowers F by a fixed amount, so that there are finitely many. In the proposal, a coordinate that
// crossed a single-point piece is snapped to it.
func (s *Solver) exploitNegativeCurvature(x, w, z []float64) (proposal Vector, allowed, snapped bool) {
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
