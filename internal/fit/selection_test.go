package fit

import (
	"math"
	"slices"
	"testing"

	"github.com/ppgd/ppgd/internal/compute/pass"
	"github.com/ppgd/ppgd/internal/compute/round"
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

func TestSparseRuleSeesPastAnOutlier(t *testing.T) {
	data := generate(6, 2000, "squared")
	data[0].Label = 150
	if simple, sparse := data.fit(t, Spec{Rule: "1se"}), data.fit(t, Spec{}); simple.Nonzeros() != 0 || sparse.Nonzeros() < 2 {
		t.Errorf("1se chose %v, and the default %v", support(simple), support(sparse))
	}
}

func TestDefaultsFindThePlantedFeatures(t *testing.T) {
	for _, name := range []string{"logistic", "squared"} {
		for _, penalty := range []string{"", "l0", "mcp", "scad"} {
			m := generate(5, 1000, name).fit(t, Spec{Penalty: penalty, Rule: "1se"})
			if got := support(m); !slices.Equal(got, []string{"1", "2", "4"}) || m.Fit.Status != "converged" {
				t.Errorf("%s, penalty %q: %s with features %v", name, penalty, m.Fit.Status, got)
			}
		}
	}
}
