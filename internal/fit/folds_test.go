package fit

import (
	"math"
	"testing"

	"github.com/ppgd/ppgd/internal/compute/round"
)

func TestFoldsSuitTheData(t *testing.T) {
	rare := generate(1, 12_000, "logistic")
	for i := range rare {
		if i%50 != 0 {
			rare[i].Label = -1
		}
	}
	for name, c := range map[string]struct {
		data       table
		spec       Spec
		fitted     int
		stratified bool
	}{
		"small":               {generate(1, 100, "logistic"), Spec{}, 15, true},
		"middling":            {generate(1, 1000, "squared"), Spec{}, 5, false},
		"large":               {generate(1, 12_000, "logistic"), Spec{}, 1, true},
		"large with --cv":     {generate(1, 12_000, "logistic"), Spec{CV: new(5)}, 5, true},
		"a rare class":        {rare, Spec{}, 5, true},
		"a named penalty":     {generate(1, 100, "logistic"), Spec{Penalty: "l1"}, 5, false},
		"named, a rare class": {rare[:1000], Spec{Penalty: "l1"}, 5, true},
		"an older job":        {rare[:1000], WithDefaults(Spec{}, 0), 5, false},
	} {
		if run := c.data.start(t, c.spec); run.fitted != c.fitted || run.data.Problem.GetStratified() != c.stratified {
			t.Errorf("%s: %d folds are fitted of %v", name, run.fitted, run.data.Problem)
		}
	}
}

func TestOneFoldScoresTheRowsThatItLeftOut(t *testing.T) {
	data := generate(2, 10_000, "squared")
	var held table
	for i, row := range data {
		if round.Fold(0, int64(i), defaultFolds) == 0 {
			held = append(held, row)
		}
	}
	run := data.start(t, Spec{})
	s, i := finish(t, run).Selection, 0
	for m := range run.PathModels() {
		if got := s.Path[i]; i != s.Chosen && (math.Abs(*got.Score-held.meanLoss(m)) > 1e-9 || got.StdErr == 0) {
			t.Errorf("point %d scores %g ± %g, want %g", i, *got.Score, got.StdErr, held.meanLoss(m))
		}
		i++
	}
}
