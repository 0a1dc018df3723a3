package fit

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/model"
)

// The share of intervals that cover is a mean of some hundreds of nearly independent trials, so its standard error is
// about 0.01. bench/glm runs many more.
func TestIntervalsCover(t *testing.T) {
	for _, c := range []struct {
		spec Spec
		// scale is that of generate's margin in the loss's link.
		scale float64
	}{
		{Spec{Loss: "squared", Penalty: "none"}, 1},
		{Spec{Loss: "gamma", Penalty: "none"}, 0.5},
		{Spec{Loss: "negative-binomial", Penalty: "none"}, 0.5},
		// So small a λ selects noise, whose intervals on the same rows would cover far too seldom.
		{Spec{Loss: "squared", Penalty: "l1", Lambda: new(0.08)}, 1},
		{Spec{Loss: "tweedie", Penalty: "l1", Lambda: new(0.03)}, 0.5},
	} {
		truth := map[string]float64{"1": c.scale, "2": -c.scale / 15, "4": 8 * c.scale}
		covered, all := 0.0, 0.0
		c.spec.StandardErrors = true
		for seed := uint64(0); all < 400; seed++ {
			for _, e := range generate(seed, 500, c.spec.Loss).fit(t, c.spec).Estimates()[1:] {
				if all++; e.Lower <= truth[e.Feature] && truth[e.Feature] <= e.Upper {
					covered++
				}
			}
		}
		if math.Abs(covered/all-0.95) > 0.035 {
			t.Errorf("%s, %s: %g of %g intervals cover", c.spec.Loss, c.spec.Penalty, covered, all)
		}
	}
}

func TestSelectionAndEstimationShareNoRows(t *testing.T) {
	data := generate(1, 1000, "squared")
	m := data.fit(t, Spec{StandardErrors: true})
	if found := m.Inference; !found.Split || found.Rows < 450 || found.Rows > 550 || len(m.StandardErrors) != m.Nonzeros()+1 {
		t.Fatalf("got %+v with the errors %v", found, m.StandardErrors)
	}
	// A row's label moves the selection's objective or the estimates, and never both.
	spec, moved := Spec{Penalty: "l1", Lambda: new(0.3), StandardErrors: true}, [2]int{}
	before := data.fit(t, spec)
	for i := range 12 {
		other := slices.Clone(data)
		other[i].Label += 0.5
		after := other.fit(t, spec)
		selection := math.Abs(after.Fit.Objective-before.Fit.Objective) > 1e-8
		if estimates := math.Abs(after.Inference.Deviance-before.Inference.Deviance) > 1e-8; estimates == selection {
			t.Errorf("row %d moves the selection (%v) and the estimates (%v)", i, selection, estimates)
		} else if selection {
			moved[0]++
		} else {
			moved[1]++
		}
	}
	if moved[0] == 0 || moved[1] == 0 {
		t.Errorf("the halves have %v of the rows", moved)
	}
}

func TestProportionsEqualTheirTrials(t *testing.T) {
	var trials table
	shares := generate(2, 150, "binomial")
	for i := range shares {
		shares[i].Weight = 10
		for k := range 10 {
			success := float64(k) < math.Round(10*shares[i].Label)
			trials = append(trials, pack.Row{Label: map[bool]float64{true: 1}[success], Weight: 1, Values: shares[i].Values})
		}
	}
	spec := Spec{Loss: "logistic", Penalty: "none", StandardErrors: true}
	got, want := shares.fit(t, spec), trials.fit(t, spec)
	if got.Loss != "binomial" || len(got.Estimates()) != columns+1 {
		t.Fatalf("got a %s model with %v", got.Loss, got.Estimates())
	}
	for k, e := range got.Estimates() {
		if w := want.Estimates()[k]; math.Abs(e.Coefficient-w.Coefficient) > 1e-6*w.StandardError || math.Abs(e.StandardError/w.StandardError-1) > 1e-6 {
			t.Errorf("got %+v, want %+v", e, w)
		}
	}
}

func TestEstimatedAlphaMaximisesTheLikelihood(t *testing.T) {
	data := generate(3, 1000, "negative-binomial")
	fit := func(alpha float64) (m *model.Model, negativeLog float64) {
		m = data.fit(t, Spec{Loss: "negative-binomial", NBAlpha: alpha, Penalty: "none"})
		for _, row := range data {
			without, _ := math.Lgamma(1 / m.Fit.Settings.NBAlpha)
			with, _ := math.Lgamma(1/m.Fit.Settings.NBAlpha + row.Label)
			negativeLog += (without - with) / float64(len(data))
		}
		return m, negativeLog + data.meanLoss(m)
	}
	m, least := fit(0)
	alpha := m.Fit.Settings.NBAlpha
	for _, other := range []float64{alpha * 0.999, alpha * 1.001} {
		if _, value := fit(other); value < least || math.Abs(alpha-0.5) > 0.1 {
			t.Errorf("α = %g has %.12g, and the estimate %g has %.12g", other, value, alpha, least)
		}
	}
}

func TestCollinearFeaturesAreHeldAtZero(t *testing.T) {
	data := generate(4, 200, "poisson")
	spec := Spec{Loss: "poisson", Penalty: "none", StandardErrors: true}
	want := data.fit(t, spec)
	for i, row := range data {
		data[i].Values = append(data[i].Values, row.Values[0]+row.Values[2])
	}
	got := data.fit(t, spec)
	if !slices.Equal(got.Inference.References, []string{"13"}) || !strings.Contains(strings.Join(got.Fit.Warnings, "\n"), `"13" are held at 0`) ||
		math.Abs(got.StandardErrors["1"]/want.StandardErrors["1"]-1) > 1e-6 {
		t.Errorf("got %+v and %q, with the errors %v; want %v", got.Inference, got.Fit.Warnings, got.StandardErrors, want.StandardErrors)
	}
}

func TestStudentQuantile(t *testing.T) {
	for _, freedom := range []float64{1, 2, 7, 100, 99_999, 1e5, 1e7} {
		if got, want := studentQuantile(freedom), (distuv.StudentsT{Sigma: 1, Nu: freedom}).Quantile(0.975); math.Abs(got/want-1) > 1e-7 {
			t.Errorf("%g degrees of freedom: got %.10g, want %.10g", freedom, got, want)
		}
	}
}
