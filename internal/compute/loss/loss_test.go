package loss_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ppgd/ppgd/internal/compute/loss"
)

// delta serves as the parameter of every loss.
const delta = 1.3

// formulas are the losses as the manual writes them. A label is a number or the position of a class.
var formulas = map[string]func(y float64, m []float64) float64{
	"logistic":      func(y float64, m []float64) float64 { return math.Log(1 + math.Exp(-(2*y-1)*m[0])) },
	"squared":       func(y float64, m []float64) float64 { return (y - m[0]) * (y - m[0]) / 2 },
	"poisson":       func(y float64, m []float64) float64 { return math.Exp(m[0]) - y*m[0] },
	"squared-hinge": func(y float64, m []float64) float64 { return math.Pow(max(0, 1-(2*y-1)*m[0]), 2) },
	"gamma":         func(y float64, m []float64) float64 { return y/math.Exp(m[0]) + m[0] },
	"binomial":      func(y float64, m []float64) float64 { return math.Log(1+math.Exp(m[0])) - y*m[0] },
	"tweedie": func(y float64, m []float64) float64 {
		return y*math.Exp((1-delta)*m[0])/(delta-1) + math.Exp((2-delta)*m[0])/(2-delta)
	},
	"negative-binomial": func(y float64, m []float64) float64 {
		return (y+1/delta)*math.Log(1+delta*math.Exp(m[0])) - y*(m[0]+math.Log(delta))
	},
	"multinomial": func(y float64, m []float64) float64 {
		return math.Log(math.Exp(m[0])+math.Exp(m[1])+math.Exp(m[2])) - m[int(y)]
	},
	"huber": func(y float64, m []float64) float64 {
		r := math.Abs(y - m[0])
		return min(r, delta) * (r - min(r, delta)/2)
	},
}

func newBatch(labels, margins []float64) *loss.Batch {
	return &loss.Batch{
		Label: labels, Margin: margins, Parameter: delta,
		Loss: make([]float64, len(labels)), Slope: make([]float64, len(margins)), Curvature: make([]float64, len(margins)),
	}
}

func TestLossesMatchTheirFormulasAndFiniteDifferences(t *testing.T) {
	const rows, step = 600, 1e-4
	for _, name := range loss.Names() {
		kind := loss.Must(name)
		r, margins, formula := rand.New(rand.NewPCG(1, 1)), kind.Margins(3), formulas[name]
		b := newBatch(make([]float64, rows), make([]float64, rows*margins))
		for i := range b.Margin {
			b.Label[i%rows], b.Margin[i] = float64(r.IntN(max(margins, 2))), 6*r.Float64()-3
		}
		for i := 0; i < rows && !kind.Classifies(); i += 2 {
			b.Label[i] = r.Float64()
		}
		kind.Derive(b)
		for i, y := range b.Label {
			m := make([]float64, margins)
			for c := range m {
				m[c] = b.Margin[c*rows+i]
			}
			at := formula(y, m)
			if math.Abs(b.Loss[i]-at) > 1e-14*(1+math.Abs(at)) || kind.Row(y, m, delta) != b.Loss[i] {
				t.Fatalf("%s(%v, %v) is %v in a batch and %v alone, want %v", name, y, m, b.Loss[i], kind.Row(y, m, delta), at)
			}
			for c := range m {
				up, down := slices.Clone(m), slices.Clone(m)
				up[c], down[c] = m[c]+step, m[c]-step
				above, below := formula(y, up), formula(y, down)
				slope, curvature := (above-below)/(2*step), (above-2*at+below)/(step*step)
				if residual := math.Abs(y - m[0]); kind == loss.Huber && residual > delta {
					curvature = 0.1 * delta / residual
				}
				if math.Abs(b.Slope[c*rows+i]-slope) > 1e-6 || math.Abs(b.Curvature[c*rows+i]-curvature) > 1e-5 {
					t.Fatalf("%s(%v, %v) has derivatives %v and %v, want %v and %v", name, y, m, b.Slope[c*rows+i], b.Curvature[c*rows+i], slope, curvature)
				}
			}
		}
	}
}

func TestTwoClassMultinomialIsLogisticAtAnyMargin(t *testing.T) {
	for _, m := range []float64{-1e6, -700, -50, -1e-9, 0, 3, 40, 700, 1e6} {
		many, two := newBatch([]float64{1}, []float64{0, m}), newBatch([]float64{1}, []float64{m})
		loss.Multinomial.Derive(many)
		loss.Logistic.Derive(two)
		for _, c := range [][2]float64{{many.Loss[0], two.Loss[0]}, {many.Slope[1], two.Slope[0]}, {many.Curvature[1], two.Curvature[0]}} {
			if !(math.Abs(c[0]-c[1]) <= 1e-15*math.Abs(c[1])) {
				t.Errorf("at %v, multinomial gives %v where logistic gives %v", m, c[0], c[1])
			}
		}
	}
}

func TestPredictionsAndErrors(t *testing.T) {
	for _, c := range []struct {
		kind              *loss.Loss
		margins           []float64
		label, want, miss float64
	}{
		{loss.Logistic, []float64{0.1}, 1, 1, 0},
		{loss.SquaredHinge, []float64{0}, 1, 0, 1},
		{loss.Multinomial, []float64{1, 0, 5, 5}, 0, 2, 1},
		{loss.Poisson, []float64{0}, 4, 1, 3},
		{loss.Huber, []float64{-2}, 4, -2, 6},
	} {
		miss := []float64{-1}
		c.kind.Errors(miss, newBatch([]float64{c.label}, c.margins))
		if got := c.kind.Predict(c.margins); got != c.want || miss[0] != c.miss {
			t.Errorf("%s at %v predicts %v with error %v, want %v and %v", c.kind, c.margins, got, miss[0], c.want, c.miss)
		}
	}
}

// A new loss is held to this too: it has all its parts, and its start is the best constant.
func TestEveryLossStartsAtTheBestConstant(t *testing.T) {
	labels := []float64{0, 1, 1, 1}
	for _, name := range loss.Names() {
		l := loss.Must(name)
		start, err := l.Start(loss.Labels{Shares: []float64{0.25, 0.75}, Max: 1, Mean: 0.75, Std: math.Sqrt(3) / 4, Parameter: delta})
		if err != nil || l.Title == "" || (l.Link.SQL == "" || l.Link.Kind == 0) != (l.Target == loss.OneOfMany) {
			t.Fatalf("%s is incomplete: %+v, %v", name, l, err)
		}
		var margins []float64
		for _, intercept := range start.Intercepts {
			margins = append(margins, slices.Repeat([]float64{intercept}, len(labels))...)
		}
		b := newBatch(labels, margins)
		l.Derive(b)
		if slope := b.Slope[0] + b.Slope[1] + b.Slope[2] + b.Slope[3]; math.Abs(slope) > 1e-14 {
			t.Errorf("%s has the slope %g at its start", name, slope)
		}
		if slices.Max(b.Slope) > start.GradientBound || slices.Max(b.Curvature) > start.CurvatureBound {
			t.Errorf("%s passes its bounds at its start", name)
		}
		if l.Classifies() && math.Abs(l.AppendProbabilities(nil, start.Intercepts)[1]-0.75) > 1e-14 {
			t.Errorf("%s gives the probabilities %v at its start", name, l.AppendProbabilities(nil, start.Intercepts))
		}
	}
}

func TestAPerfectPredictionHasNoDeviance(t *testing.T) {
	for _, l := range []*loss.Loss{loss.Poisson, loss.Gamma, loss.Tweedie, loss.NegativeBinomial, loss.Binomial} {
		for _, m := range []float64{-60, -2, 0, 0.5, 12} {
			if got := l.Deviance(l.Link.Mean(m), []float64{m}, delta); math.Abs(got) > 1e-8 {
				t.Errorf("%s has the deviance %g at its own mean, at the margin %g", l, got, m)
			}
		}
		if !l.Excludes(0) && math.Abs(l.Deviance(0, []float64{-60}, delta)) > 1e-8 {
			t.Errorf("%s has a deviance where it rightly predicts 0", l)
		}
	}
}

func TestInformationAndPearsonResidualsFollowFromTheVariance(t *testing.T) {
	const y, m = 0.25, 0.4
	mean, p := math.Exp(m), 1/(1+math.Exp(-m))
	for _, c := range []struct {
		kind                  *loss.Loss
		mean, slope, variance float64
	}{
		{loss.Squared, m, 1, 1},
		{loss.Poisson, mean, mean, mean},
		{loss.Gamma, mean, mean, mean * mean},
		{loss.Tweedie, mean, mean, math.Pow(mean, delta)},
		{loss.NegativeBinomial, mean, mean, mean + delta*mean*mean},
		{loss.Binomial, p, p * (1 - p), p * (1 - p)},
	} {
		b := newBatch([]float64{y}, []float64{m})
		c.kind.Inform(b, make([]float64, 2))
		information, pearson := c.slope*c.slope/c.variance, (y-c.mean)*(y-c.mean)/c.variance
		if math.Abs(b.Curvature[0]/information-1) > 1e-13 || math.Abs(b.Loss[0]/pearson-1) > 1e-13 || b.Label[0] != y {
			t.Errorf("%s gives %g and %g, want %g and %g", c.kind, b.Curvature[0], b.Loss[0], information, pearson)
		}
	}
}

func TestTheSlopeByAlphaIsThatOfTheLikelihood(t *testing.T) {
	const m, step = 1.1, 1e-4
	for _, y := range []float64{0, 1, 2.5, 40, 3000} {
		cost := func(alpha float64) float64 {
			above, _ := math.Lgamma(y + 1/alpha)
			below, _ := math.Lgamma(1 / alpha)
			return loss.NegativeBinomial.Row(y, []float64{m}, alpha) + below - above
		}
		slope := loss.NegativeBinomial.Parameter.Slope
		for _, alpha := range []float64{0.01, 0.5, 30} {
			want := (cost(alpha*math.Exp(step)) - cost(alpha*math.Exp(-step))) / (2 * step)
			if got := slope(y, m, alpha); math.Abs(got-want) > 1e-6*(1+math.Abs(want)) {
				t.Errorf("at y = %g and α = %g the slope is %g, want %g", y, alpha, got, want)
			}
		}
		// Near the Poisson limit it is α times the score of the test for overdispersion.
		residual := y - math.Exp(m)
		if got, want := slope(y, m, 1e-8)/1e-8, (y-residual*residual)/2; math.Abs(got/want-1) > 1e-3 {
			t.Errorf("at y = %g near the limit the slope is %g·α, want %g·α", y, got, want)
		}
	}
}
