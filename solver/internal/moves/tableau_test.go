package moves

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/ppgd/ppgd/solver/internal/piecewise"
	"github.com/ppgd/ppgd/solver/internal/quadratic"
)

// correlated returns the correlation matrix of n columns, each correlated with its neighbours.
func correlated(n int) *quadratic.Symmetric {
	var lower []float64
	for i := range n {
		for k := range i + 1 {
			lower = append(lower, math.Pow(0.6, float64(i-k)))
		}
	}
	return quadratic.Unpack(lower, n)
}

// A move's expected change must be the model's true change after the free coordinates are refitted.
func TestTableauPricesMovesExactly(t *testing.T) {
	const n = 12
	m := correlated(n)
	l0 := piecewise.Curve{{Lo: -inf, A: 0.01}, {Piece: 1}, {Hi: inf, A: 0.01, Piece: 2}}
	rapid.Check(t, func(t *rapid.T) {
		x := rapid.SliceOfN(rapid.SampledFrom([]float64{0, 1, -2}), n, n).Draw(t, "x")
		gradient := rapid.SliceOfN(rapid.Float64Range(-0.2, 0.2), n, n).Draw(t, "gradient")
		terms := slices.Repeat([]piecewise.Term{{Curve: l0, Factor: 1, Lower: -inf, Upper: inf, Scale: 1, Group: -1}}, n)
		model := quadratic.NewDenseModel(m, gradient, terms, 0)
		p := quadratic.NewSubproblem(terms, x, gradient, model, nil)
		p.Minimise(1e-12)
		s := New(p, model, 0, 0)
		from, before := slices.Clone(p.X), p.Change()
		for _, move := range append(s.jumps(inf), s.swaps(inf)...) {
			p.MoveTo(s.after(move))
			// A jump to the open end of a piece lands on zero, where the price is not charged.
			if got := p.Change() - before; math.Abs(got-move.change) > 1e-9 && (move.to != 0 || from[move.k] != 0) {
				t.Fatalf("%+v changes the model by %g", move, got)
			}
			p.MoveTo(from)
		}
	})
}

func TestTableauPricesMovesOfGroups(t *testing.T) {
	const n = 12
	m := correlated(n)
	l0 := piecewise.Curve{{Lo: -inf, A: 0.01}, {Piece: 1}, {Hi: inf, A: 0.01, Piece: 2}}
	// Coordinates 0, 4 and 8 are alone, and the others form three groups.
	norms := [4]*piecewise.Norm{nil, {Curve: l0, Size: 3}, {Curve: l0, Size: 3}, {Curve: l0, Size: 3}}
	terms := make([]piecewise.Term, n)
	for k := range terms {
		if terms[k] = (piecewise.Term{Curve: l0, Factor: 1, Lower: -inf, Upper: inf, Scale: 1, Group: -1, Norm: norms[k%4]}); k%4 > 0 {
			terms[k].Curve = piecewise.Flat
		}
	}
	priced := 0
	rapid.Check(t, func(t *rapid.T) {
		x := slices.Repeat(rapid.SliceOfN(rapid.SampledFrom([]float64{0, 1, -2}), 4, 4).Draw(t, "x"), 3)
		gradient := rapid.SliceOfN(rapid.Float64Range(0.01, 0.1), n, n).Draw(t, "gradient")
		model := quadratic.NewDenseModel(m, gradient, terms, 0)
		p := quadratic.NewSubproblem(terms, x, gradient, model, nil)
		p.Minimise(1e-12)
		s := New(p, model, 0, 0)
		from, before := slices.Clone(p.X), p.Change()
		for _, move := range append(s.jointJumps(inf), s.jointSwaps(inf)...) {
			p.MoveTo(s.after(move))
			if got := p.Change() - before; math.Abs(got-move.change) > 1e-9 {
				t.Fatalf("%+v changes the model by %g", move, got)
			}
			p.MoveTo(from)
			priced++
		}
	})
	if priced == 0 {
		t.Error("there were no moves")
	}
}
