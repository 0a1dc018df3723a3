package solver

import (
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"testing"

	"github.com/ppgd/ppgd/solver/internal/subset"
)

// A grouping lists the groups of a problem, including those of one coordinate.
type grouping [][]int

// interleaved deals the coordinates to groups of the given sizes in turn, so that no group is a run.
func interleaved(sizes ...int) grouping {
	groups, j := make(grouping, len(sizes)), 0
	for round := range slices.Max(sizes) {
		for i, size := range sizes {
			if round < size {
				groups[i], j = append(groups[i], j), j+1
			}
		}
	}
	return groups
}

func (g grouping) index() func(j int) int {
	of := map[int]int{}
	for i, members := range g {
		for _, j := range members {
			of[j] = i
		}
	}
	return func(j int) int { return of[j] }
}

func (g grouping) joint() func(j int) []int {
	of := g.index()
	return func(j int) []int { return g[of(j)] }
}

func radius(x []float64, members []int) (r float64) {
	for _, j := range members {
		r += x[j] * x[j] / float64(len(members))
	}
	return math.Sqrt(r)
}

func (g grouping) penalty(f func(float64) float64, x []float64) (total float64) {
	for _, members := range g {
		total += float64(len(members)) * f(radius(x, members))
	}
	return total
}

// withLevels makes the columns of a group the centred indicators of a category, which add up to nothing.
func (r *regression) withLevels(members []int) *regression {
	for _, row := range r.x {
		values := subset.Gather(row, members)
		level := slices.Index(values, slices.Max(values))
		for i, j := range members {
			if row[j] = -2 / float64(len(members)); i == level {
				row[j] += 2
			}
		}
	}
	return r
}

// violation returns how far x is from the conditions for a minimum of a group lasso whose coordinates may be
// kept from going below zero.
func (g grouping) violation(r *regression, lambda float64, nonnegative bool, at Vector) (worst float64) {
	x, gradient := at.Dense(r.Dim()), r.answer(Query{At: at, Gradient: Everywhere}).Gradient
	for _, members := range g {
		size := radius(x, members)
		for _, j := range members {
			if nonnegative && x[j] == 0 {
				gradient[j] = min(gradient[j], 0)
			}
			if size > 0 {
				worst = max(worst, math.Abs(gradient[j]+lambda*x[j]/size))
			}
		}
		if size == 0 {
			worst = max(worst, radius(gradient, members)-lambda)
		}
	}
	return worst
}

func TestGroupLassoMeetsItsOptimalityConditions(t *testing.T) {
	groups := interleaved(1, 2, 3, 4, 5, 1, 6, 8, 10, 20)
	for seed := range uint64(24) {
		r := planted(seed, 40+60*int(seed%3), 60, 0.9, seed%2 == 0).withLevels(groups[4])
		r.l2, r.order = 0, 1+min(1, int(seed%4))
		lambda, nonnegative := 0.1/float64(1+seed), seed%5 == 0
		p := Problem{Smooth: r, Penalty: L1(lambda), Joint: groups.joint(), Reach: func(int) float64 { return 0.5 }}
		if nonnegative {
			p.Bounds = func(int) (float64, float64) { return 0, inf }
		}
		if seed%7 == 0 {
			p.Scale = func(j int) float64 { return 1 + float64(j%3) }
		}
		end := minimize(t, p, Settings{})
		if worst := groups.violation(r, lambda, nonnegative, end.X); end.Status != Converged || worst > 1e-6 || len(end.X.Index) == 0 {
			t.Errorf("seed %d: %v after %d iterations, with %d nonzeros and a violation of %g", seed, end.Status, end.Iteration, len(end.X.Index), worst)
		}
	}
}

// overSubsets returns the least value that solve gives to any subset of the groups.
func (g grouping) overSubsets(solve func(has func(j int) bool, groups, coordinates int) float64) float64 {
	least, of := inf, g.index()
	for mask := range uint(1) << len(g) {
		coordinates := 0
		for i, members := range g {
			coordinates += int(mask>>i&1) * len(members)
		}
		least = min(least, solve(func(j int) bool { return mask>>of(j)&1 == 1 }, bits.OnesCount(mask), coordinates))
	}
	return least
}

func only(has func(j int) bool) func(j int) (float64, float64) {
	return func(j int) (float64, float64) {
		if has(j) {
			return -inf, inf
		}
		return 0, 0
	}
}

// Each of these penalties is the least of two convex ones, so trying every choice for every group proves the optimum.
func TestSearchNearlyAlwaysFindsTheBestGroups(t *testing.T) {
	const price, lambda, limit, leak, most = 0.004, 0.08, 0.1, 0.01, 2
	groups := interleaved(3, 1, 4, 2, 1, 3)
	cases, misses := 0, 0
	for seed := range uint64(6) {
		r := planted(seed, 50, 14, 0.8, seed%2 == 0).withLevels(groups[2])
		convex := func(p Problem) float64 {
			p.Smooth, p.Joint, p.Coercive = r, groups.joint(), true
			return minimize(t, p, Settings{}).Objective
		}
		capped := func(leak float64) float64 {
			return groups.overSubsets(func(has func(int) bool, _, n int) float64 {
				return (lambda-leak)*limit*float64(n) + convex(Problem{Penalty: L1(1), Factor: func(j int) float64 {
					if has(j) {
						return leak
					}
					return lambda
				}})
			})
		}
		limited := func(f Penalty) float64 {
			return groups.overSubsets(func(has func(int) bool, n, _ int) float64 {
				if n != most {
					return inf
				}
				return convex(Problem{Penalty: f, Bounds: only(has)})
			})
		}
		for name, c := range map[string]struct {
			Problem
			want float64
		}{
			"l0": {Problem{Penalty: L0(price)}, groups.overSubsets(func(has func(int) bool, _, n int) float64 {
				return price*float64(n) + convex(Problem{Bounds: only(has)})
			})},
			"capped":        {Problem{Penalty: CappedL1(lambda, limit)}, capped(0)},
			"leaky":         {Problem{Penalty: LeakyCappedL1(lambda, limit, leak)}, capped(leak)},
			"limit":         {Problem{Group: groups.index(), MaxGroups: most}, limited(Penalty{})},
			"limited lasso": {Problem{Penalty: L1(leak), Group: groups.index(), MaxGroups: most}, limited(L1(leak))},
		} {
			c.Smooth, c.Joint = r, groups.joint()
			got := minimize(t, c.Problem, Settings{}).Objective
			if cases++; got > c.want+1e-9 {
				misses++
				t.Logf("%s, seed %d: %.2g above the optimum", name, seed, got/c.want-1)
			}
			if got < c.want-1e-9 || got > 1.05*c.want {
				t.Errorf("%s, seed %d: reached %g, and the optimum is %g", name, seed, got, c.want)
			}
		}
	}
	if misses > cases/10 {
		t.Errorf("missed the optimum in %d of %d cases", misses, cases)
	}
}

func TestGroupsDescendMoveWholeAndResume(t *testing.T) {
	groups := interleaved(2, 3, 1, 5, 4, 1, 6, 8)
	for seed := range uint64(4) {
		r := planted(seed, 80, 30, 0.7, seed%2 == 0).withLevels(groups[3])
		r.order = 1 + min(1, int(seed%3))
		for _, f := range formulas(0.03, 0.3) {
			p := Problem{Smooth: r, Penalty: f.penalty, Joint: groups.joint()}
			if _, err := New(p, Settings{}); (err != nil) != (f.name == "indicator" || f.name == "hinged") {
				t.Fatalf("%s: got the error %v", f.name, err)
			} else if err != nil {
				continue
			}
			all := states(t, p, Settings{}, Vector{})
			for i, state := range all[1:] {
				x := state.X.Dense(r.Dim())
				if want := r.answer(Query{At: state.X}).Value + groups.penalty(f.f, x); math.Abs(state.Objective-want) > 1e-12 || state.Objective > all[i].Objective {
					t.Fatalf("%s: F went from %g to %g, and is truly %g", f.name, all[i].Objective, state.Objective, want)
				}
				fresh, _ := New(p, Settings{})
				if again, err := fresh.Step(t.Context(), all[i]); err != nil || fmt.Sprint(again.X) != fmt.Sprint(state.X) {
					t.Fatalf("%s: iteration %d differs under a new solver: %v", f.name, i, err)
				}
			}
			end := all[len(all)-1]
			if end.Status != Converged || len(p.whole(end.X.Index)) != len(end.X.Index) {
				t.Errorf("%s, seed %d: %v with the support %v", f.name, seed, end.Status, end.X.Index)
			}
		}
	}
}

// sphere is Σ (x_j - centre_j)²/2, under which each group's optimum is the prox of its radius.
type sphere []float64

func (b sphere) Dim() int { return len(b) }

func (b sphere) Evaluate(ctx context.Context, queries []Query) ([]Answer, error) {
	answers, err := Func(len(b), func(x, gradient []float64) (value float64) {
		for j := range x {
			gradient[j] = x[j] - b[j]
			value += gradient[j] * gradient[j] / 2
		}
		return value
	}).Evaluate(ctx, queries)
	for i, q := range queries {
		n := len(q.Set)
		answers[i].Diagonal = slices.Repeat([]float64{1}, [...]int{Nowhere: 0, OnSet: n, Everywhere: len(b)}[q.Diagonal])
		for k := 0; q.Hessian && k < n; k++ {
			answers[i].Hessian = append(append(answers[i].Hessian, make([]float64, k)...), 1)
		}
	}
	return answers, err
}

func TestGroupsAndSupportsTooLargeForATableau(t *testing.T) {
	for name, sizes := range map[string][]int{
		"oversize groups": {maxSearchSupport + 1, maxSearchSupport + 2, 3, 1, maxSearchSupport + 3, 5},
		"in parts":        slices.Repeat([]int{30, 1, 17}, 24),
	} {
		groups, g := interleaved(sizes...), sphere{}
		of := groups.index()
		for j := range len(slices.Concat(groups...)) {
			g = append(g, (0.1+0.3*float64(of(j)%4))*(1+math.Sin(float64(j))/2))
		}
		for _, f := range []Penalty{L1(0.3), L0(0.05), CappedL1(0.9, 0.05), MCP(0.2, 3), SCAD(0.15, 3.7)} {
			end := minimize(t, Problem{Smooth: g, Penalty: f, Joint: groups.joint(), Coercive: true}, Settings{})
			x := end.X.Dense(len(g))
			for i, members := range groups {
				if got, want := radius(x, members), f.Prox(radius(g, members), 1); math.Abs(got-want) > 1e-5 || end.Status != Converged {
					t.Fatalf("%s, %v: %v with group %d at radius %g, want %g", name, f, end.Status, i, got, want)
				}
			}
		}
	}
}
