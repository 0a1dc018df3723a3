package quadratic

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/ppgd/ppgd/solver/internal/subset"
)

// correlated returns the correlation matrix of n columns, each correlated with its neighbours.
func correlated(n int) *Symmetric {
	var lower []float64
	for i := range n {
		for k := range i + 1 {
			lower = append(lower, math.Pow(0.6, float64(i-k)))
		}
	}
	return Unpack(lower, n)
}

// solveWithGonum solves the system of the given rows and columns.
func solveWithGonum(t *rapid.T, m *Symmetric, rows []int, b []float64) []float64 {
	var x mat.VecDense
	if err := x.SolveVec(mat.NewDense(len(rows), len(rows), m.Sub(rows).Data), mat.NewVecDense(len(b), slices.Clone(b))); err != nil {
		t.Fatal(err)
	}
	return x.RawVector().Data
}

func TestCholeskyFollowsItsMembers(t *testing.T) {
	const n = 40
	m := correlated(n)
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
			b := subset.Gather(m.Row(k), c.members)
			if got, want := c.solve(b), solveWithGonum(t, m, c.members, b); !floats.EqualApprox(got, want, 1e-9) {
				t.Fatalf("solved %v, want %v", got, want)
			}
		}
	})
}
