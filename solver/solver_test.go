package solver

import (
	"context"
	"errors"
	"math"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"
)

// drawRun draws a small problem with any penalty, factors and bounds, a method, and a start.
func drawRun(t *rapid.T) (*regression, Problem, Settings, Vector) {
	columns := rapid.IntRange(1, 14).Draw(t, "columns")
	r := planted(rapid.Uint64().Draw(t, "seed"), rapid.IntRange(3, 40).Draw(t, "rows"), columns,
		rapid.Float64Range(0, 0.99).Draw(t, "rho"), rapid.Bool().Draw(t, "logistic"))
	r.order = rapid.IntRange(1, 2).Draw(t, "order")
	factors := rapid.SliceOfN(rapid.SampledFrom([]float64{1, 1, 0, 0.5, 3}), columns, columns).Draw(t, "factors")
	p := Problem{Smooth: r, Penalty: drawFormula(t, 0.3).penalty, Factor: func(j int) float64 { return factors[j] }}
	if rapid.Bool().Draw(t, "bounded") {
		p.Bounds = func(j int) (float64, float64) { return []float64{-inf, 0, -0.3}[j%3], []float64{0.4, inf}[j%2] }
	}
	settings := Settings{Method: Method(max(0, rapid.IntRange(-4, int(PGD)).Draw(t, "method"))), MaxIterations: 40}
	if settings.Method == PPGD {
		settings.MaxIterations = 2000
		if rapid.Bool().Draw(t, "limited") {
			p.Group, p.MaxGroups = func(j int) int { return j/2 - 1 }, rapid.IntRange(0, 3).Draw(t, "groups")
		}
	} else {
		settings.Step = rapid.SampledFrom([]float64{0, 0.1, 30}).Draw(t, "step")
	}
	start := rapid.SliceOfN(rapid.SampledFrom([]float64{0, 0, 0.1, -0.7, 2}), columns, columns).Draw(t, "start")
	return r, p, settings, Sparse(start)
}

func TestObjectiveIsTrueAndNeverRises(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r, p, settings, start := drawRun(t)
		previous := inf
		for _, s := range states(t, p, settings, start) {
			if want := trueObjective(r, p, s.X); math.Abs(s.Objective-want) > 1e-12*(1+want) || s.Objective > previous {
				t.Fatalf("iteration %d: objective %g after %g, truly %g", s.Iteration, s.Objective, previous, want)
			}
			if inside, err := p.feasible(s.X); err != nil || !floats.Equal(inside.Dense(r.Dim()), s.X.Dense(r.Dim())) {
				t.Fatalf("iteration %d: %v is not feasible", s.Iteration, s.X)
			}
			previous = s.Objective
		}
	})
}

func TestDefaultEndsWhereNoCoordinateDescends(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r, p, _, start := drawRun(t)
		all := states(t, p, Settings{}, start)
		end := all[len(all)-1]
		if end.Status != Converged {
			t.Fatalf("status %v after %d iterations, residual %g", end.Status, end.Iteration, end.Residual)
		}
		for j := range r.Dim() {
			for _, step := range []float64{-1e-5, 1e-5} {
				x, term := end.X.Dense(r.Dim()), p.term(j)
				x[j] = term.Clip(x[j] + step)
				if got := trueObjective(r, p, Sparse(x)); got < end.Objective-1e-11 && p.withinBudget(Sparse(x)) {
					t.Fatalf("moving coordinate %d by %g lowers F by %g", j, step, end.Objective-got)
				}
			}
		}
	})
}

func TestResumeGivesTheSameBits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		_, p, settings, start := drawRun(t)
		all := states(t, p, settings, start)
		for i, want := range all[1:] {
			saved, err := all[i].MarshalBinary()
			var restored State
			if err := errors.Join(err, restored.UnmarshalBinary(saved)); err != nil {
				t.Fatal(err)
			}
			fresh, _ := New(p, settings)
			got, err := fresh.Step(context.Background(), restored)
			gotBytes, _ := got.MarshalBinary()
			wantBytes, _ := want.MarshalBinary()
			if err != nil || !reflect.DeepEqual(gotBytes, wantBytes) {
				t.Fatalf("iteration %d differs after a resume (%v):\n%+v\n%+v", want.Iteration, err, got, want)
			}
		}
	})
}

// flaky fails every seventh round.
type flaky struct {
	Smooth
	calls int
}

func (f *flaky) Evaluate(ctx context.Context, queries []Query) ([]Answer, error) {
	if f.calls++; f.calls%7 == 0 {
		return nil, errors.New("lost round")
	}
	return f.Smooth.Evaluate(ctx, queries)
}

func TestFailedStepsCanBeRepeated(t *testing.T) {
	r := planted(3, 80, 30, 0.8, true)
	want := minimize(t, Problem{Smooth: r, Penalty: L1(0.01)}, Settings{})
	s, _ := New(Problem{Smooth: &flaky{Smooth: r}, Penalty: L1(0.01)}, Settings{})
	got, err := s.Start(t.Context(), Vector{})
	if err != nil {
		t.Fatal(err)
	}
	failures := 0
	for got.Status == Running && failures < 100 {
		if got, err = s.Step(t.Context(), got); err != nil {
			failures++
		}
	}
	if failures == 0 || !reflect.DeepEqual(got.X, want.X) {
		t.Errorf("after %d failures the end is %v, want %v", failures, got.X, want.X)
	}
}

func TestMethodsAgreeOnALasso(t *testing.T) {
	for _, logistic := range []bool{false, true} {
		r := planted(2, 120, 40, 0.5, logistic)
		p := Problem{Smooth: r, Penalty: L1(0.02)}
		want := minimize(t, p, Settings{})
		if r.rounds > 25 {
			t.Errorf("the default took %d rounds", r.rounds)
		}
		r.order = 1
		for method := PPGD; method <= PGD; method++ {
			got := minimize(t, p, Settings{Method: method, Tolerance: 1e-6})
			if got.Status != Converged || math.Abs(got.Objective-want.Objective) > 1e-9 {
				t.Errorf("method %d: %v at %.12g, want %.12g", method, got.Status, got.Objective, want.Objective)
			}
		}
	}
}

// The paper's Theorem 1: once the pieces have settled at iteration k0, F(x_k) - F* ≤ 4U/k², where
// U = ‖t·z - (t-1)·x - x*‖²/(2s) + t²·(F(x) - F*) at k0, and x* is the minimum over those pieces.
func TestPlainMeetsThePapersRate(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := planted(rapid.Uint64().Draw(t, "seed"), 30, 8, 0.9, rapid.Bool().Draw(t, "logistic"))
		penalty := rapid.SampledFrom([]Penalty{CappedL1(0.05, 0.2), LeakyCappedL1(0.05, 0.2, 0.01), L0(0.002), Indicator(0.01, 0)}).Draw(t, "penalty")
		p, f := Problem{Smooth: r, Penalty: penalty}, penalty.shape()
		start := Sparse(rapid.SliceOfN(rapid.Float64Range(-1, 1), 8, 8).Draw(t, "start"))
		all := states(t, p, Settings{Method: PlainPPGD, MaxIterations: 150, Tolerance: NoTolerance}, start)

		// Settled means that x and z both stay in the closures of the last pieces.
		last := all[len(all)-1].X
		p.Bounds = func(j int) (float64, float64) { return f.Closure(f.PieceOf(last.At(j))) }
		settled := func(s State) bool {
			for j := range r.Dim() {
				if m := f.PieceOf(last.At(j)); f.PieceOf(s.X.At(j)) != m || f.PieceOf(s.momentum.Z.At(j)) != m {
					return false
				}
			}
			return true
		}
		k0 := len(all)
		for k0 > 1 && settled(all[k0-1]) {
			k0--
		}
		if k0 > 100 {
			t.Skip("the pieces have not settled")
		}
		// On the closures of its pieces, F is g plus an l1 term with these factors, plus a constant.
		convex := Problem{Smooth: r, Penalty: L1(1), Bounds: p.Bounds, Factor: func(j int) float64 {
			return math.Abs(f[f.Owner(last.At(j))].B)
		}}
		best, err := Minimize(context.Background(), convex, Settings{Tolerance: 1e-10}, last)
		if err != nil {
			t.Fatal(err)
		}
		best.Objective += trueObjective(r, p, last) - trueObjective(r, convex, last)
		at, m := all[k0], all[k0].momentum
		u := m.TPrev * m.TPrev * (at.Objective - best.Objective)
		for j := range r.Dim() {
			d := m.TPrev*m.Z.At(j) - (m.TPrev-1)*m.XPrev.At(j) - best.X.At(j)
			u += d * d / (2 * m.Step)
		}
		for _, s := range all[k0+1:] {
			if k := float64(s.Iteration); s.Objective-best.Objective > 4*u/(k*k)+1e-12 {
				t.Fatalf("iteration %d: gap %g is above the bound %g", s.Iteration, s.Objective-best.Objective, 4*u/(k*k))
			}
		}
	})
}

func TestNoToleranceUsesEveryIteration(t *testing.T) {
	for method := PPGD; method <= PGD; method++ {
		p := Problem{Smooth: planted(1, 20, 3, 0, false), Penalty: CappedL1(0.1, 0.2)}
		if end := minimize(t, p, Settings{Method: method, Tolerance: NoTolerance, MaxIterations: 300}); end.Iteration != 300 || end.Status != IterationLimit {
			t.Errorf("method %d: %v after %d iterations", method, end.Status, end.Iteration)
		}
	}
}

func TestUnbounded(t *testing.T) {
	separable, partly, mixed := planted(4, 12, 30, 0, true), planted(4, 200, 3, 0, true), planted(4, 200, 3, 0, true)
	for i, row := range partly.x {
		// Only positive rows have this feature.
		if row[2] = 0; partly.y[i] > 0 && i%4 == 0 {
			row[2] = 1
		}
	}
	for _, c := range []struct {
		name   string
		r      *regression
		method Method
		want   Status
	}{
		{"separable", separable, PPGD, Unbounded}, {"separable, fixed step", separable, APG, Unbounded},
		{"partly separable", partly, PPGD, Unbounded}, {"overlapping", mixed, PPGD, Converged},
	} {
		c.r.l2 = 0
		if end := minimize(t, Problem{Smooth: c.r, Penalty: CappedL1(0.01, 0.1)}, Settings{Method: c.method}); end.Status != c.want {
			t.Errorf("%s: %v after %d iterations, want %v", c.name, end.Status, end.Iteration, c.want)
		}
	}
}

func TestCurvatureFindsTheLargestEigenvalue(t *testing.T) {
	g := Func(3, func(x, gradient []float64) float64 {
		copy(gradient, []float64{2*x[0] + x[1], x[0] + 2*x[1], x[2]})
		return floats.Dot(x, gradient) / 2
	})
	if got, err := Curvature(t.Context(), g); err != nil || math.Abs(got-3) > 1e-3 {
		t.Errorf("got %g, %v; want 3", got, err)
	}
}
