package exact_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ppgd/ppgd/internal/compute/exact"
)

// inAnyOrder adds the terms in a random order and grouping.
func inAnyOrder(r *rand.Rand, terms []float64) *exact.Sum {
	var total exact.Sum
	parts := make([]exact.Sum, 1+r.IntN(4))
	for _, i := range r.Perm(len(terms)) {
		parts[r.IntN(len(parts))].Add(terms[i])
	}
	for _, part := range parts {
		total.Merge(part.Partials())
	}
	return &total
}

func TestSumsAreCorrectlyRoundedInAnyOrder(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for trial := range 3000 {
		// Terms of few bits make ties, and a wide range makes long expansions.
		terms, spread, sum := make([]float64, r.IntN(60)), []int{3, 110, 2000}[trial%3], new(big.Float).SetPrec(2200)
		for i := range terms {
			terms[i] = math.Ldexp([]float64{1, -1, r.NormFloat64()}[r.IntN(2+trial%2)], r.IntN(spread)-1070)
			sum.Add(sum, big.NewFloat(terms[i]))
		}
		want, _ := sum.Float64()
		a, b := inAnyOrder(r, terms), inAnyOrder(r, terms)
		if a.Value() != want || exact.Value(a.Partials()) != want {
			t.Fatalf("%v add up to %v, want %v", terms, a.Value(), want)
		}
		if !slices.Equal(a.Partials(), b.Partials()) || len(a.Partials()) > exact.MaxPartials {
			t.Fatalf("two orders give %v and %v", a.Partials(), b.Partials())
		}
	}
}

func TestInfinitiesDoNotDependOnOrder(t *testing.T) {
	r, inf := rand.New(rand.NewPCG(2, 2)), math.Inf(1)
	for _, c := range []struct {
		terms []float64
		want  float64
	}{
		{[]float64{1, inf, -3}, inf},
		{[]float64{1, -1e308, -1e308}, -inf},
		{[]float64{1e308, 1e308, -1e308}, math.NaN()},
		{[]float64{math.NaN(), 2, inf}, math.NaN()},
		{[]float64{0x1p959, 0x1p959, 0x1p959, -0x1p959}, 0x1p960},
	} {
		for range 20 {
			if got := inAnyOrder(r, c.terms).Value(); got != c.want && (!math.IsNaN(got) || !math.IsNaN(c.want)) {
				t.Fatalf("%v add up to %v, want %v", c.terms, got, c.want)
			}
		}
	}
}

func TestTermsOnAGridAddUpExactly(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	for _, bound := range []float64{0x1p-900, 0.25, 0x1p900} {
		for _, n := range []int{1, 2, 1000} {
			var plain float64
			var sum exact.Sum
			for range n {
				x := -4 * bound * r.Float64() / float64(n)
				rounded := exact.NewGrid(bound).Round(x)
				if math.Abs(rounded-x) > bound*0x1p-50 {
					t.Fatalf("%v is rounded to %v under the bound %v", x, rounded, bound)
				}
				plain += rounded
				sum.Add(rounded)
			}
			if sum.Add(-plain); sum.Value() != 0 {
				t.Errorf("adding %d terms under the bound %v lost %v", n, bound, sum.Value())
			}
		}
	}
}
