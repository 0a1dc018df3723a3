package objective

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/compute/pass"
	"github.com/ppgd/ppgd/internal/data/pack"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/schema"
	"github.com/ppgd/ppgd/solver"
)

// smooth returns g over a fold of random rows, whose columns are normal, rarely 1, constant, and far from zero.
func smooth(t *testing.T, random *rand.Rand, name string, intercept, standardize bool) *Smooth {
	t.Helper()
	problem, margins := &ppgdpb.Problem{Loss: name, HuberDelta: 1, Folds: 3}, 1
	switch name {
	case "logistic", "squared-hinge":
		problem.ClassLabels = []float64{0, 1}
	case "multinomial":
		problem.ClassLabels, margins = []float64{0, 1, 2}, 3
	}
	data := make([]pack.Row, 150)
	for i := range data {
		data[i] = pack.Row{
			Label: float64(random.IntN(max(2, margins))), Weight: random.Float64(), Offset: random.Float64(),
			Values: []float64{random.NormFloat64(), float64(random.IntN(5) / 4), 3, 1 + random.Float64()/4},
		}
	}
	s := schema.Indexed(1, 4)
	s.Weight, s.Offset = "w", "o"
	m, blocks, err := pack.InMemory(s, slices.Values(data))
	if err != nil {
		t.Fatal(err)
	}
	// These bounds are too low, so every query is asked twice.
	d := &Data{Manifest: m, Problem: problem, Margins: margins, GradientBound: 1e-3, CurvatureBound: 1e-3,
		Intercept: intercept, Standardize: standardize, L2: 0.1}
	runner, sample := pass.New(m, 1).Over([]pass.Source{{Blocks: blocks}}), Sample{Rows: ppgdpb.Rows_ROWS_OUTSIDE_FOLD, Fold: 1}
	moments, _, err := d.Measure(t.Context(), runner, sample)
	if err != nil {
		t.Fatal(err)
	}
	return New(d, runner, sample, moments)
}

func evaluate(t *testing.T, g *Smooth, x []float64, q solver.Query) solver.Answer {
	t.Helper()
	q.At = solver.Sparse(x)
	answers, err := g.Evaluate(t.Context(), []solver.Query{q})
	if err != nil {
		t.Fatal(err)
	}
	return answers[0]
}

func TestDerivativesMatchFiniteDifferences(t *testing.T) {
	const h = 1e-6
	random := rand.New(rand.NewPCG(1, 2))
	for _, name := range loss.Names() {
		for options := range 4 {
			g := smooth(t, random, name, options&1 == 0, options&2 == 0)
			x, set := make([]float64, g.Dim()), []int{}
			for j := range x {
				if g.Live(j) {
					if x[j] = random.NormFloat64() / 30; j == 0 || random.IntN(4) > 0 {
						set = append(set, j)
					}
				}
			}
			all := evaluate(t, g, x, solver.Query{Gradient: solver.Everywhere})
			some := evaluate(t, g, x, solver.Query{Set: set, Gradient: solver.OnSet, Diagonal: solver.OnSet, Hessian: true})
			for i, j := range set {
				var sides [2]solver.Answer
				for side, step := range []float64{-h, h} {
					moved := slices.Clone(x)
					moved[j] += step
					sides[side] = evaluate(t, g, moved, solver.Query{Gradient: solver.Everywhere})
				}
				if want := (sides[1].Value - sides[0].Value) / (2 * h); math.Abs(all.Gradient[j]-want) > 1e-7 || math.Abs(some.Gradient[i]-want) > 1e-7 {
					t.Errorf("%s, options %d: gradient %d is %g and %g, want %g", name, options, j, all.Gradient[j], some.Gradient[i], want)
				}
				// Huber's curvature is raised on purpose where the loss is linear.
				for k := 0; k <= i && name != "huber"; k++ {
					got, want := some.Hessian[i*(i+1)/2+k], (sides[1].Gradient[set[k]]-sides[0].Gradient[set[k]])/(2*h)
					if math.Abs(got-want) > 2e-3*math.Sqrt(some.Diagonal[i]*some.Diagonal[k]) || k == i && math.Abs(some.Diagonal[i]/want-1) > 0.25 {
						t.Errorf("%s, options %d: Hessian %d,%d is %g with diagonal %g, want %g", name, options, j, set[k], got, some.Diagonal[i], want)
					}
				}
			}
		}
	}
}

func TestPointInvertsCoefficients(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for options := range 4 {
		g := smooth(t, random, "multinomial", options&1 == 0, options&2 == 0)
		x := make([]float64, g.Dim())
		for j := range x {
			if g.Live(j) {
				x[j] = random.NormFloat64()
			}
		}
		if got := g.Point(g.Coefficients(solver.Sparse(x))).Dense(g.Dim()); !floats.EqualApprox(got, x, 1e-12) {
			t.Errorf("options %d: got %v, want %v", options, got, x)
		}
	}
}
