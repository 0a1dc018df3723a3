package model_test

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/model"
)

func TestEachLossPredicts(t *testing.T) {
	const linear = `"intercept": 1, "coefficients": {"x": 2, "colour=red": -4}`
	const binary = `"classes": ["a", "b"], ` + linear
	const multinomial = `"loss": "multinomial", "intercept": {"a": 0, "b": 1, "c": 1}, "coefficients": {"c": {"x": 2}}`
	e := math.E
	for _, c := range []struct {
		model, x, colour string
		want             model.Prediction
	}{
		{`"loss": "squared", ` + linear, "3", "red", model.Prediction{Value: 3}},
		{`"loss": "huber", ` + linear, "3", "unseen", model.Prediction{Value: 7}},
		{`"loss": "poisson", ` + linear, "2", "red", model.Prediction{Value: e}},
		{`"loss": "logistic", ` + binary, "0", "", model.Prediction{Class: "b", Value: 1, Probabilities: []float64{1 / (1 + e), e / (1 + e)}}},
		{`"loss": "logistic", ` + binary, "-0.5", "", model.Prediction{Class: "a", Probabilities: []float64{0.5, 0.5}}},
		{`"loss": "logistic", ` + binary, "1e308", "", model.Prediction{Class: "b", Value: 1, Probabilities: []float64{0, 1}}},
		{`"loss": "squared-hinge", ` + binary, "1.25", "red", model.Prediction{Class: "a", Probabilities: []float64{0.75, 0.25}}},
		{multinomial, "0", "", model.Prediction{Class: "b", Value: 1, Probabilities: []float64{1 / (1 + 2*e), e / (1 + 2*e), e / (1 + 2*e)}}},
		{multinomial, "1000", "", model.Prediction{Class: "c", Value: 2, Probabilities: []float64{0, 0, 1}}},
	} {
		scorer, err := model.NewScorer(read(t, `{"format": 1, `+c.model+`}`))
		if err != nil {
			t.Fatal(err)
		}
		got, err := scorer.Score(map[string]string{"x": c.x, "colour": c.colour, "other": "ignored"})
		if err != nil || got.Class != c.want.Class || math.Abs(got.Value-c.want.Value) > 1e-14 || !floats.EqualApprox(got.Probabilities, c.want.Probabilities, 1e-14) {
			t.Errorf("%s at %s, %q: got %+v, %v; want %+v", c.model, c.x, c.colour, got, err, c.want)
		}
	}
}

func TestFillAndOffset(t *testing.T) {
	scorer, err := model.NewScorer(read(t, `{"format": 1, "loss": "squared", "intercept": 1, "coefficients": {"x": 2},
		"schema": {"offset": "base", "columns": [{"name": "x", "kind": "number", "fill": 5}]}}`))
	if err != nil {
		t.Fatal(err)
	}
	if p, err := scorer.Score(map[string]string{"x": "NA", "base": "100"}); err != nil || p.Value != 111 {
		t.Errorf("got %+v, %v; want 111", p, err)
	}
	for _, cells := range []map[string]string{{"x": "1"}, {"x": "word", "base": "1"}} {
		if p, err := scorer.Score(cells); err == nil {
			t.Errorf("%v gave %+v, want an error", cells, p)
		}
	}
	var p model.Prediction
	dense := []float64{3, 99}
	if allocations := testing.AllocsPerRun(10, func() { scorer.ScoreEncoded(&p, nil, dense, 0) }); p.Value != 7 || allocations > 0 {
		t.Errorf("a dense row gave %v with %v allocations, want 7 with none", p.Value, allocations)
	}
}

func TestAModelThatCannotScoreIsRefused(t *testing.T) {
	for keys, want := range map[string]string{
		`"loss": ""`:         `its "loss"`,
		`"loss": "logistic"`: `two "classes"`,
		`"loss": "logistic", "classes": ["a", "a"]`:      "not distinct",
		`"loss": "squared", "schema": {"columns": []}`:   `coefficient for "x"`,
		`"loss": "squared", "schema": {"columns": [{}]}`: "unknown kind",
	} {
		_, err := model.NewScorer(read(t, `{"format": 1, "intercept": 0, "coefficients": {"x": 1}, `+keys+`}`))
		if !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an input error with %q", keys, err, want)
		}
	}
}

func TestAnUnseenLevelAddsItsOwnValue(t *testing.T) {
	const columns = `"schema": {"columns": [{"name": "plan", "kind": "category", "levels": ["basic", "plus"]}]}`
	for keys, want := range map[string][3][]float64{
		`"loss": "squared", "intercept": 5, "coefficients": {"plan=plus": -5}, "unseen": {"plan": -4}`:                    {{5}, {0}, {1}},
		`"intercept": {"a": 0, "b": 1}, "coefficients": {"b": {"plan=plus": 2}}, "unseen": {"a": {}, "b": {"plan": 1.5}}`: {{0, 1}, {0, 3}, {0, 2.5}},
	} {
		stored, err := read(t, `{"format": 2, `+keys+`, `+columns+`}`).Bytes()
		if err != nil || !strings.Contains(string(stored), `"format": 2`) {
			t.Fatalf("%s, %v", stored, err)
		}
		scorer, err := model.NewScorer(read(t, string(stored)))
		if err != nil {
			t.Fatal(err)
		}
		for plan, margins := range map[string][]float64{"basic": want[0], "plus": want[1], "gold": want[2], "": want[2]} {
			if p, err := scorer.Score(map[string]string{"plan": plan}); err != nil || !floats.Equal(p.Margins, margins) {
				t.Errorf("%q: got %v, %v; want %v", plan, p.Margins, err, margins)
			}
		}
	}
}

// The model was fitted to y = income - 5 (or 3 where that is missing) + 2·[region is NA] + 4·[shop is 0012].
func TestFormat2KeepsItsBytesAndItsMeaning(t *testing.T) {
	stored, err := os.ReadFile("testdata/format2.json")
	if err != nil {
		t.Fatal(err)
	}
	m := read(t, string(stored))
	if again, err := m.Bytes(); err != nil || string(again) != string(stored) {
		t.Errorf("the bytes changed: %v", err)
	}
	scorer, err := model.NewScorer(m)
	if err != nil {
		t.Fatal(err)
	}
	for row, want := range map[[3]string]float64{{"6", "EU", "1204"}: 1, {"NA", "NA", "12"}: 9, {"5", "AS", "5555"}: 4.0 / 3} {
		if p, err := scorer.ScoreStrict(map[string]string{"income": row[0], "region": row[1], "shop": row[2]}); err != nil || math.Abs(p.Value-want) > 0.3 {
			t.Errorf("%q: got %v, %v; want about %v", row, p.Value, err, want)
		}
	}
	if p, err := scorer.ScoreStrict(map[string]string{"incom": "6", "region": "EU", "shop": "1204"}); !fault.IsInput(err) || !strings.Contains(err.Error(), `no key "income"`) {
		t.Errorf("a misspelt key gave %v, %v", p.Value, err)
	}
}

func TestAModelHasNoMoreClassesThanAFitCan(t *testing.T) {
	intercepts := make([]string, 1001)
	for c := range intercepts {
		intercepts[c] = fmt.Sprintf(`"%d": 0`, c)
	}
	_, err := model.Read(strings.NewReader(`{"format": 1, "coefficients": {}, "intercept": {` + strings.Join(intercepts, ",") + `}}`))
	if !fault.IsInput(err) || !strings.Contains(err.Error(), "the limit is 1000") {
		t.Errorf("got %v", err)
	}
}
