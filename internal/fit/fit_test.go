package fit

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/fault"
)

func TestReportedObjectiveFollowsFromTheModel(t *testing.T) {
	for i, name := range loss.Names() {
		for k, penalty := range Penalties() {
			data := generate(uint64(i), 300, name).vary(name)
			spec := Spec{Loss: name, Penalty: penalty, Lambda: new(0.02), L2: new(0.001), NoIntercept: (i+k)%3 == 0, NoStandardize: (i+k)%2 == 0}
			if penalty == "none" {
				spec.Lambda = nil
			}
			run := data.start(t, spec)
			m := finish(t, run)
			want, f := data.meanLoss(m), run.leader.penalty(m.Fit.Lambda)
			for _, margin := range m.Margins {
				for j := range columns {
					x := margin.Coefficients[strconv.Itoa(j+1)]
					if !spec.NoStandardize {
						x *= data.std(j)
					}
					want += *spec.L2/2*x*x + f.Value(x)
				}
			}
			if m.Fit.Status != "converged" || math.Abs(m.Fit.Objective-want) > 1e-10 {
				t.Errorf("%s, %s: %s at %.12g after %d iterations, truly %.12g", name, penalty, m.Fit.Status, m.Fit.Objective, m.Fit.Iterations, want)
			}
		}
	}
}

func TestSolversAgreeOnEveryLoss(t *testing.T) {
	for _, name := range loss.Names() {
		data := generate(1, 200, name)
		spec := Spec{Loss: name, Penalty: "l1", Lambda: new(0.03), Balance: name == "logistic"}
		want := data.fit(t, spec)
		spec.Solver, spec.Tol = "apg", new(1e-6)
		data.assertClose(t, data.fit(t, spec), want, 1e-4)
	}
}

func TestWeightOfTwoEqualsARepeatedRow(t *testing.T) {
	for _, name := range loss.Names() {
		weighted := generate(2, 200, name)
		repeated := slices.Concat(weighted, weighted[:70])
		for i := range 70 {
			weighted[i].Weight = 2
		}
		spec := Spec{Loss: name, Penalty: "l1", Lambda: new(0.01), Tol: new(1e-9)}
		repeated.assertClose(t, weighted.fit(t, spec), repeated.fit(t, spec), 1e-6)
	}
}

func TestBalanceEqualsWeightsByClass(t *testing.T) {
	data, counts := generate(3, 300, "multinomial"), map[float64]float64{}
	for _, row := range data {
		counts[row.Label]++
	}
	weighted := slices.Clone(data)
	for i, row := range data {
		weighted[i].Weight = 1 / counts[row.Label]
	}
	spec := Spec{Penalty: "l1", Lambda: new(0.01)}
	want := weighted.fit(t, spec)
	spec.Balance = true
	data.assertClose(t, data.fit(t, spec), want, 1e-5)
}

func TestConstantAndShiftedColumnsDisturbNothing(t *testing.T) {
	plain := generate(4, 300, "logistic")
	odd := make(table, len(plain))
	for i, row := range plain {
		// These values stay exact after the shift.
		row.Values[0] = math.Round(row.Values[0]*64) / (1 << 16)
		odd[i] = pack.Row{Label: row.Label, Weight: 1, Values: append(slices.Clone(row.Values), 7, 0)}
		odd[i].Values[0] += 1 << 30
	}
	spec := Spec{Lambda: new(0.02)}
	got, want := odd.fit(t, spec), plain.fit(t, spec)
	if !slices.Equal(support(got), support(want)) || math.Abs(got.Fit.Objective-want.Fit.Objective) > 1e-9 {
		t.Errorf("got %v at %.12g, want %v at %.12g", support(got), got.Fit.Objective, support(want), want.Fit.Objective)
	}
}

func TestLambdaMaxIsWhereTheModelEmpties(t *testing.T) {
	data := generate(5, 400, "logistic")
	for _, penalty := range []string{"l1", "capped-l1", "l0"} {
		at := func(lambda float64) int { return data.fit(t, Spec{Penalty: penalty, Lambda: &lambda}).Nonzeros() }
		lambdaMax := data.fit(t, Spec{Penalty: penalty, Lambda: new(100.0)}).Fit.LambdaMax
		if above, below := at(lambdaMax*1.001), at(lambdaMax*0.98); above != 0 || below == 0 {
			t.Errorf("%s: %d nonzeros just above λ_max = %g, and %d just below", penalty, above, lambdaMax, below)
		}
	}
}

func TestFactorsAndBounds(t *testing.T) {
	m := generate(6, 300, "squared").fit(t, Spec{
		Lambda: new(0.2), Factors: map[string]float64{"7": 0, "4": 1000},
		Lower: map[string]float64{"*": 0, "7": -5, "9": 0.25}, Upper: map[string]float64{"1": 0.3},
	})
	got := m.Margins[0].Coefficients
	if !slices.Equal(support(m), []string{"1", "7", "9"}) || math.Abs(got["1"]-0.3) > 1e-15 || math.Abs(got["9"]-0.25) > 1e-15 {
		t.Errorf("got %v", got)
	}
}

func TestMaxFeatures(t *testing.T) {
	for _, name := range []string{"squared", "multinomial"} {
		data := generate(7, 400, name)
		for _, spec := range []Spec{{}, {Penalty: "l1"}, {Penalty: "l1", Lambda: new(1e-3)}, {Penalty: "none"}} {
			for limit, want := range map[int]string{2: "1 4", 3: "1 2 4"} {
				spec.MaxFeatures = limit
				if got := strings.Join(support(data.fit(t, spec)), " "); got != want {
					t.Errorf("%s, penalty %q, at most %d: got features %s, want %s", name, spec.Penalty, limit, got, want)
				}
			}
		}
	}
}

func TestInitStartsAtTheModel(t *testing.T) {
	data := generate(8, 200, "multinomial")
	spec := Spec{Lambda: new(0.05), L2: new(0.01)}
	want := data.fit(t, spec)
	want.Margins[0].Coefficients["absent"] = 1
	spec.Init, spec.MaxIter = want, new(0)
	run := data.start(t, spec)
	if got := finish(t, run); math.Abs(got.Fit.Objective-want.Fit.Objective) > 1e-12 || got.Fit.Iterations != 0 {
		t.Errorf("started at %.15g, want %.15g", got.Fit.Objective, want.Fit.Objective)
	}
	if !strings.Contains(fmt.Sprint(run.Notices()), `"absent"`) {
		t.Errorf("no notice of the unknown feature in %q", run.Notices())
	}
}

func TestSeparableDataSaysSo(t *testing.T) {
	data := generate(9, 100, "logistic")
	for i, row := range data {
		data[i].Label = math.Copysign(1, row.Values[0])
	}
	for want, spec := range map[string]Spec{
		"separable": {Lambda: new(0.01)}, "converged": {Lambda: new(0.01), L2: new(1e-3)},
	} {
		if got := data.fit(t, spec).Fit.Status; got != want {
			t.Errorf("status %s, want %s", got, want)
		}
	}
}

func TestLossIsInferred(t *testing.T) {
	for drawn, want := range map[string]string{"logistic": "logistic", "multinomial": "multinomial", "huber": "squared"} {
		run := generate(1, 50, drawn).start(t, Spec{Lambda: new(0.1)})
		if got := finish(t, run).Loss; got != want || !strings.Contains(run.Notices()[0], want) {
			t.Errorf("%s labels: loss %s with notices %q", drawn, got, run.Notices())
		}
	}
}

func TestBadSettingsNameTheirFlag(t *testing.T) {
	m, runner := generate(1, 20, "multinomial").runner(t, 1)
	for want, spec := range map[string]Spec{
		"--loss \"hinge\"":        {Loss: "hinge"},
		"needs two classes":       {Loss: "logistic"},
		"--loss poisson":          {Loss: "poisson"},
		"--balance":               {Loss: "squared", Balance: true},
		"--lambda is -1":          {Lambda: new(-1.0)},
		"--lambda is NaN":         {Lambda: new(math.NaN())},
		"--cap has no meaning":    {Penalty: "l0", Cap: 1},
		"the leak":                {Penalty: "leaky-capped-l1", Lambda: new(1.0), Leak: new(2.0)},
		"needs --lambda":          {Penalty: "indicator"},
		"cannot take --lambda":    {Penalty: "auto", Lambda: new(1.0)},
		"--cv is 1":               {CV: new(1)},
		"30 folds":                {CV: new(30)},
		"--validation":            {CV: new(3), validation: true},
		"--max-features needs":    {MaxFeatures: 2, Solver: "apg"},
		"names \"x\"":             {Factors: map[string]float64{"x": 1}},
		"above its --upper":       {Lower: map[string]float64{"*": 1}, Upper: map[string]float64{"3": 0}},
		"keep 12 features in":     {MaxFeatures: 2, Factors: map[string]float64{"*": 0}},
		"--path-ratio and --lamb": {PathRatio: 0.1, Lambda: new(1.0)},
	} {
		if _, err := New(spec, m, runner); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an input error with %q", err, want)
		}
	}
}
