package solver

import (
	"math"
	"math/bits"
	"slices"
	"testing"
)

// bestSubsets returns the least g over the supports of each size, by trying them all.
func bestSubsets(t *testing.T, r *regression) []float64 {
	t.Helper()
	best := slices.Repeat([]float64{inf}, r.Dim()+1)
	for mask := range uint(1) << r.Dim() {
		bounds := func(j int) (float64, float64) {
			if mask>>j&1 == 0 {
				return 0, 0
			}
			return -inf, inf
		}
		size := bits.OnesCount(mask)
		best[size] = min(best[size], minimize(t, Problem{Smooth: r, Bounds: bounds, Coercive: true}, Settings{}).Objective)
	}
	return best
}

func TestSearchNearlyAlwaysFindsTheBestSubset(t *testing.T) {
	const price, limit = 0.004, 3
	cases, misses := 0, 0
	for seed := range uint64(12) {
		r := planted(seed, 40, 8, 0.85, seed%2 == 0)
		subsets, optimum := bestSubsets(t, r), inf
		for size, g := range subsets {
			optimum = min(optimum, g+price*float64(size))
		}
		for want, p := range map[float64]Problem{
			optimum:        {Smooth: r, Penalty: L0(price)},
			subsets[limit]: {Smooth: r, Group: func(j int) int { return j }, MaxGroups: limit},
		} {
			got := minimize(t, p, Settings{}).Objective
			if cases++; got > want+1e-9 {
				misses++
			}
			if got < want-1e-9 || got > 1.05*want {
				t.Errorf("seed %d: reached %g, and the optimum is %g", seed, got, want)
			}
		}
	}
	if misses > cases/8 {
		t.Errorf("missed the optimum in %d of %d cases", misses, cases)
	}
}

func TestSearchRecoversPlantedFeatures(t *testing.T) {
	for _, penalty := range []Penalty{L0(0.01), CappedL1(0.2, 0.05), MCP(0.1, 3), SCAD(0.1, 3.7)} {
		end := minimize(t, Problem{Smooth: planted(5, 100, 400, 0.7, false), Penalty: penalty}, Settings{})
		if want := []int{0, 10, 20, 30, 40}; !slices.Equal(end.X.Index, want) {
			t.Errorf("found features %v, want %v", end.X.Index, want)
		}
	}
}

func TestExcursionsLowerSomeOptimaOfWideProblemsAndRaiseNone(t *testing.T) {
	lowered := 0
	for seed := range uint64(6) {
		p := Problem{Smooth: planted(seed, 80, 600, 0.5, true), Penalty: L0(0.005), Coercive: true}
		plain, further := minimize(t, p, Settings{}), minimize(t, p, Settings{Excursions: true})
		if further.Objective > plain.Objective+1e-9 || further.Status != Converged {
			t.Errorf("seed %d: %v at %g, against %g without", seed, further.Status, further.Objective, plain.Objective)
		}
		if further.Objective < 0.99*plain.Objective {
			lowered++
		}
	}
	if lowered == 0 {
		t.Error("no continuation paid")
	}
}

// Each coordinate of this problem is on its own, so the optimum is the prox.
func TestSupportsTooLargeForAHessian(t *testing.T) {
	const dim = 3 * maxDense
	centre := func(j int) float64 { return math.Sin(float64(j)) }
	weight := func(j int) float64 { return 1 + float64(j%7) }
	g := Func(dim, func(x, gradient []float64) (value float64) {
		for j := range x {
			gradient[j] = weight(j) * (x[j] - centre(j))
			value += gradient[j] * (x[j] - centre(j)) / 2
		}
		return value
	})
	scale := func(j int) float64 { return math.Sqrt(weight(j)) }
	for name, p := range map[string]Problem{
		"l1": {Smooth: g, Penalty: L1(0.1)}, "l0": {Smooth: g, Penalty: L0(0.1), Scale: scale},
	} {
		end := minimize(t, p, Settings{})
		for j, got := range end.X.Dense(dim) {
			if want := p.Penalty.Prox(centre(j), 1/weight(j)); math.Abs(got-want) > 1e-5 || end.Status != Converged {
				t.Fatalf("%s: %v with coordinate %d at %g, want %g", name, end.Status, j, got, want)
			}
		}
	}
}
