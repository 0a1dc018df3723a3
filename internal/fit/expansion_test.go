package fit

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/model"
)

// stepped draws labels from the step "1>6", the pair "2<=3 & 3>5" and the slope of feature 4. Feature 5 is noise.
func stepped(seed uint64, n int, loss string) table {
	random := rand.New(rand.NewPCG(seed, 0))
	data := make(table, n)
	for i := range data {
		x := []float64{float64(random.IntN(10)), float64(random.IntN(10)), float64(random.IntN(10)), random.NormFloat64(), random.NormFloat64()}
		y := x[3] + random.NormFloat64()/2 - 1
		if x[0] > 6 {
			y += 2
		}
		if x[1] <= 3 && x[2] > 5 {
			y += 3
		}
		switch loss {
		case "logistic":
			y = math.Copysign(1, y)
		case "multinomial":
			y = min(max(math.Round(y), -1), 1)
		case "poisson", "negative-binomial":
			y = math.Floor(math.Exp(2 + y/2))
		}
		data[i] = pack.Row{Label: y, Weight: 1, Values: x}
	}
	return data
}

const plantedStep, plantedPair = "1>6", "2<=3 & 3>5"

func TestExpandFindsPlantedTerms(t *testing.T) {
	for _, spec := range []Spec{
		{Loss: "squared"}, {Loss: "logistic", Balance: true}, {Loss: "multinomial", Group: byClasses}, {Loss: "poisson", NoStandardize: true},
		{Loss: "negative-binomial"}, {Loss: "squared", Group: byColumns, MaxFeatures: 3}, {Loss: "squared", Penalty: "none", StandardErrors: true},
	} {
		spec.Expand, spec.CV = auto, new(2)
		m := stepped(1, 2000, spec.Loss).fit(t, spec)
		if got := support(m); !slices.Contains(got, plantedStep) || !slices.Contains(got, plantedPair) || len(got) > 12 {
			t.Errorf("%+v gave %q", spec, got)
		}
		if spec.StandardErrors && (!m.Inference.Split || m.StandardErrors[plantedPair] == 0) {
			t.Errorf("terms were not estimated on rows of their own: %+v", m.Inference)
		}
	}
}

func TestExpandAddsNothingToALinearTruth(t *testing.T) {
	for _, loss := range []string{"squared", "logistic"} {
		if m := generate(1, 2000, loss).fit(t, Spec{Loss: loss, Expand: auto}); len(m.Schema.Derived) > 1 {
			t.Errorf("%s gave %q", loss, support(m))
		}
	}
}

// The rows of one fold alone have a step. All the rows show it, but the fit that this fold scores must not have it.
func TestAFoldIsScoredOnlyByTermsFoundWithoutIt(t *testing.T) {
	data, folds := stepped(1, 2000, "squared"), make([]uint32, 2000)
	round.Folds(folds, 0, 0, 2)
	for i := range data {
		if folds[i] == 0 && data[i].Values[4] > 0 {
			data[i].Label += 4
		}
	}
	run := data.start(t, Spec{Expand: auto, Penalty: "none", CV: new(2)})
	for run.state.Stage == unstarted || len(run.state.Paths[0]) == 0 {
		if err := run.Step(t.Context()); err != nil {
			t.Fatal(err)
		}
	}
	var uses []bool
	for _, lane := range run.state.Lanes {
		uses = append(uses, slices.ContainsFunc(run.featureNames(lane.X.Index), func(name string) bool { return strings.HasPrefix(name, "5>") }))
	}
	if want := []bool{true, false, true}; !slices.Equal(uses, want) {
		t.Errorf("of all the rows and each fold, these have the step: %v, want %v", uses, want)
	}
}

func TestExpandLeavesABoundedColumnAlone(t *testing.T) {
	got := support(stepped(1, 2000, "squared").fit(t, Spec{Expand: auto, Lambda: new(0.01), Lower: map[string]float64{"1": 0}}))
	if !slices.Contains(got, "1") || slices.Contains(got, plantedStep) || !slices.Contains(got, plantedPair) {
		t.Errorf("got %q", got)
	}
}

func TestExpandResumesToTheSameBytes(t *testing.T) {
	stepped(1, 600, "logistic").assertResumes(t, Spec{Loss: "logistic", Expand: auto, Path: 3, CV: new(2)})
}

func TestRefitFlagsFindTheSameTerms(t *testing.T) {
	data := stepped(2, 1500, "logistic")
	want := data.fit(t, Spec{Expand: auto})
	got := data.fit(t, parse(t, want.Fit.Refit))
	if !reflect.DeepEqual(got.Schema.Derived, want.Schema.Derived) || math.Abs(got.Fit.Objective-want.Fit.Objective) > 1e-8 {
		t.Errorf("%q gave %+v, want %+v", want.Fit.Refit, got.Margins, want.Margins)
	}
}

func TestAStoppedSearchGivesItsModelSoFar(t *testing.T) {
	run := stepped(1, 2000, "squared").start(t, Spec{Expand: auto})
	for run.state.Iteration < 1 || run.Progress().Search < 2 {
		if err := run.Step(t.Context()); err != nil {
			t.Fatal(err)
		}
	}
	m := run.Model()
	if _, err := model.NewScorer(m); err != nil || m.Fit.Status != "stopped" || math.Abs(m.Margins[0].Coefficients[plantedPair]-3) > 0.1 {
		t.Errorf("got %+v with the status %s, and %v", m.Margins, m.Fit.Status, err)
	}
}

func TestExpandFindsAPairWhoseColumnsShowNothingAlone(t *testing.T) {
	random, data := rand.New(rand.NewPCG(1, 0)), make(table, 1500)
	for i := range data {
		x := make([]float64, 30)
		for j := range x {
			x[j] = float64(random.IntN(2))
		}
		data[i] = pack.Row{Label: math.Abs(x[20]-x[28]) + random.NormFloat64()/4, Weight: 1, Values: x}
	}
	if m := data.fit(t, Spec{Expand: auto, Lambda: new(0.01)}); m.Fit.Objective > 0.04 {
		t.Errorf("got %v", m.Margins)
	}
}

func TestASearchStopsAtAPageOfTerms(t *testing.T) {
	const side, page = 20, 160
	random, data := rand.New(rand.NewPCG(1, 0)), make(table, 8*side*side)
	// Each cell of a grid has an effect of its own, and four pairs of columns have a grid.
	effects := random.Perm(4 * side * side)
	for i := range data {
		data[i] = pack.Row{Weight: 1}
		for grid := range 4 {
			a, b := random.IntN(side), random.IntN(side)
			data[i].Values = append(data[i].Values, float64(a), float64(b))
			data[i].Label += float64(effects[(grid*side+a/2)*side+b/2])
		}
	}
	if m := data.fit(t, Spec{Expand: auto, Penalty: "none"}); len(m.Schema.Derived) != page {
		t.Errorf("got %d terms, want %d", len(m.Schema.Derived), page)
	}
}
