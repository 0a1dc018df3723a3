package solver

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"
)

func testBlock(n int) *symmetric {
	set := make([]int, n)
	for j := range set {
		set[j] = j
	}
	return unpack(planted(7, 2*n, n, 0.6, false).answer(Query{Set: set, Hessian: true}).Hessian, n)
}

// solveWithGonum solves the system of the given rows and columns.
func solveWithGonum(t *rapid.T, m *symmetric, rows []int, b []float64) []float64 {
	var x mat.VecDense
	if err := x.SolveVec(mat.NewDense(len(rows), len(rows), m.sub(rows).data), mat.NewVecDense(len(b), slices.Clone(b))); err != nil {
		t.Fatal(err)
	}
	return x.RawVector().Data
}

func TestCholeskyFollowsItsMembers(t *testing.T) {
	const n = 40
	m := testBlock(n)
	rapid.Check(t, func(t *rapid.T) {
		var c cholesky
		wanted := rapid.SliceOfN(rapid.Bool(), n, n).Draw(t, "members")
		for _, k := range rapid.SliceOfN(rapid.IntRange(1, n-1), 1, 20).Draw(t, "flips") {
			wanted[0], wanted[k] = true, !wanted[k]
			c.cover(m, make([]float64, n), func(k int) bool { return wanted[k] })
			for k := range n {
				if slices.Contains(c.members, k) != wanted[k] {
					t.Fatalf("the members are %v, want %v", c.members, wanted)
				}
			}
			b := gather(m.row(k), c.members)
			if got, want := c.solve(b), solveWithGonum(t, m, c.members, b); !floats.EqualApprox(got, want, 1e-9) {
				t.Fatalf("solved %v, want %v", got, want)
			}
		}
	})
}

// A move's expected change must be the model's true change after the free coordinates are refitted.
func TestTableauPricesMovesExactly(t *testing.T) {
	const n = 12
	m := testBlock(n)
	problem := Problem{Penalty: L0(0.01)}
	rapid.Check(t, func(t *rapid.T) {
		x := rapid.SliceOfN(rapid.SampledFrom([]float64{0, 1, -2}), n, n).Draw(t, "x")
		gradient := rapid.SliceOfN(rapid.Float64Range(-0.2, 0.2), n, n).Draw(t, "gradient")
		terms := slices.Repeat([]term{problem.term(0)}, n)
		model := newDenseModel(m, gradient, terms, 0)
		p := newSubproblem(terms, x, gradient, model, nil)
		table := newTableau(model)
		table.follow(p)
		p.minimise(1e-12)
		table.follow(p)
		from, before := slices.Clone(p.x), p.change()
		for _, move := range append(table.jumps(p), table.swaps(p)...) {
			p.moveTo(table.after(p, move))
			// A jump to the open end of a piece lands on zero, where the price is not charged.
			if got := p.change() - before; math.Abs(got-move.change) > 1e-9 && (move.to != 0 || from[move.k] != 0) {
				t.Fatalf("%+v changes the model by %g", move, got)
			}
			p.moveTo(from)
		}
	})
}
