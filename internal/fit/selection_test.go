package fit

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ppgd/ppgd/internal/compute/pass"
	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/progress"
)

func TestPathPointsEqualSingleFits(t *testing.T) {
	data := generate(1, 300, "logistic")
	run := data.start(t, Spec{Penalty: "l1", Path: 12, CV: new(0)})
	m := finish(t, run)
	points := slices.Collect(run.PathModels())
	if len(points) != 12 || m.Selection.Chosen != 11 || points[0].Nonzeros() != 0 || points[1].Nonzeros() == 0 {
		t.Fatalf("got the path %+v", m.Selection)
	}
	for _, point := range points {
		data.assertClose(t, point, data.fit(t, Spec{Penalty: "l1", Lambda: &point.Fit.Lambda}), 1e-4)
	}
}

// The folds' fits here see only their own rows, so this also shows that no scaling leaks.
func TestCrossValidationEqualsSeparateFits(t *testing.T) {
	const folds, seed = 3, 11
	for _, name := range []string{"logistic", "poisson", "multinomial"} {
		data := generate(2, 240, name).vary(name)
		spec := Spec{Loss: name, Penalty: "l1", Lambda: new(0.03), Tol: new(1e-9)}
		want, total := 0.0, 0.0
		for fold := range uint32(folds) {
			var train, held table
			weight := 0.0
			for i, row := range data {
				if round.Fold(seed, int64(i), folds) == fold {
					held, weight = append(held, row), weight+row.Weight
				} else {
					train = append(train, row)
				}
			}
			want, total = want+weight*held.meanLoss(train.fit(t, spec)), total+weight
			for _, row := range held {
				if name == "poisson" && row.Label > 0 {
					want -= row.Weight * row.Label * (1 - math.Log(row.Label))
				}
			}
		}
		spec.CV, spec.Seed = new(folds), seed
		if got := *data.fit(t, spec).Selection.Path[0].Score; math.Abs(got-want/total) > 1e-7 {
			t.Errorf("%s: the score is %.10g, want %.10g", name, got, want/total)
		}
	}
}

func TestValidationScoresAndRules(t *testing.T) {
	data, held := generate(3, 150, "squared"), generate(4, 400, "squared")
	_, blocks := held.load(t)
	spec := Spec{Penalty: "l1", Path: 20, validation: true}
	run := data.start(t, spec, pass.Source{Validation: true, Blocks: blocks})
	best := finish(t, run).Selection
	for i, m := range slices.Collect(run.PathModels()) {
		got := *best.Path[i].Score
		if want := held.meanLoss(m); math.Abs(got-want) > 1e-5 || got < *best.Path[best.Chosen].Score-1e-4 {
			t.Errorf("point %d scores %g, want %g; the chosen one scores %g", i, got, want, *best.Path[best.Chosen].Score)
		}
	}
	spec.Rule = "1se"
	simple := finish(t, data.start(t, spec, pass.Source{Validation: true, Blocks: blocks})).Selection.Chosen
	bar := *best.Path[best.Chosen].Score + best.Path[best.Chosen].StdErr
	if simple >= best.Chosen || *best.Path[simple].Score > bar || *best.Path[simple-1].Score <= bar {
		t.Errorf("1se chose point %d, and best chose %d", simple, best.Chosen)
	}
}

func TestRulesSeePastAnOutlier(t *testing.T) {
	data := generate(6, 2000, "squared")
	data[0].Label = 150
	for _, spec := range []Spec{{}, {Penalty: "capped-l1", Rule: "sparse"}} {
		if m := data.fit(t, spec); m.Nonzeros() < 2 {
			t.Errorf("%+v chose %v", spec, support(m))
		}
	}
}

func TestDefaultsFindThePlantedFeatures(t *testing.T) {
	for _, name := range []string{"logistic", "squared"} {
		for _, penalty := range []string{"", "capped-l1", "l0", "mcp", "scad"} {
			spec := Spec{Penalty: penalty}
			if penalty != "" {
				spec.Rule = "1se"
			}
			m := generate(5, 1000, name).fit(t, spec)
			if got := support(m); !slices.Equal(got, []string{"1", "2", "4"}) || m.Fit.Status != "converged" {
				t.Errorf("%s, penalty %q: %s with features %v", name, penalty, m.Fit.Status, got)
			}
		}
	}
}

// The raw Poisson loss of a fold follows its largest counts, whatever the model.
func TestLargeCountsKeepTheirFeatures(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	data := generate(1, 400, "poisson").with(func(_ int, row *pack.Row) {
		row.Offset = 8 + 2*random.NormFloat64()
		mean := math.Exp(row.Offset + row.Values[0]/4)
		row.Label = math.Round(max(0, mean+math.Sqrt(mean)*random.NormFloat64()))
	})
	if m := data.fit(t, Spec{Loss: "poisson", Penalty: "l1", Rule: "1se"}); math.Abs(m.Margins[0].Coefficients["1"]-0.25) > 0.01 {
		t.Errorf("got %v", m.Margins[0].Coefficients)
	}
}

func TestAFlatCountOfErrorsStillFindsFeatures(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	data := generate(1, 1500, "logistic").with(func(_ int, row *pack.Row) {
		row.Label = math.Copysign(1, row.Values[0]/2+random.NormFloat64()-2)
	})
	if got := support(data.fit(t, Spec{Metric: "error"})); !slices.Contains(got, "1") {
		t.Errorf("got the features %v", got)
	}
}

func TestProgressIsHonest(t *testing.T) {
	run := generate(1, 1000, "logistic").start(t, Spec{})
	var steps []progress.Step
	if err := run.Finish(t.Context(), func(s progress.Step) { steps = append(steps, s) }); err != nil {
		t.Fatal(err)
	}
	end, middle := steps[len(steps)-1], steps[len(steps)/2]
	if end.Share != 1 || !end.Final || !end.Scored || end.BestScore > middle.BestScore || end.Points >= autoPoints {
		t.Errorf("ended with %+v", end)
	}
	if !middle.Estimated || math.Abs(float64(middle.Points-end.Points)) > 6 || middle.Share < 0.2 || middle.Share > 0.7 {
		t.Errorf("half way to a path of %d points, got %+v", end.Points, middle)
	}
}
