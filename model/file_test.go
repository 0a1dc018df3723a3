package model_test

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/model"
)

func read(t *testing.T, text string) *model.Model {
	t.Helper()
	m, err := model.Read(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestFormat1KeepsItsBytes(t *testing.T) {
	stored, err := os.ReadFile("testdata/churn.json")
	if err != nil {
		t.Fatal(err)
	}
	if written, err := read(t, string(stored)).Bytes(); err != nil || !bytes.Equal(written, stored) {
		t.Errorf("written again, with error %v:\n%s", err, written)
	}
}

func TestBytesAreReadable(t *testing.T) {
	m := model.Model{
		Loss: "logistic", Classes: []string{"<=50K", ">50K"},
		Margins: []model.Margin{{Intercept: math.Copysign(0, -1), Coefficients: map[string]float64{"a&b": 1, "10": 0.5, "9": -1e-9, "zero": 0}}},
	}
	want := `{
  "format": 1,
  "loss": "logistic",
  "classes": ["<=50K", ">50K"],
  "intercept": 0,
  "coefficients": {
    "9": -1e-9,
    "10": 0.5,
    "a&b": 1
  }
}
`
	if got, err := m.Bytes(); err != nil || string(got) != want {
		t.Errorf("got %v and:\n%s", err, got)
	}
}

func TestAnyModelIsReadBackAsItWas(t *testing.T) {
	name := rapid.OneOf(rapid.String(), rapid.StringOf(rapid.RuneFrom([]rune(`"\{}[],: 1`))))
	margin := rapid.Custom(func(t *rapid.T) model.Margin {
		nonzero := rapid.Float64().Filter(func(x float64) bool { return x != 0 })
		return model.Margin{Intercept: nonzero.Draw(t, "intercept"), Coefficients: rapid.MapOf(name, nonzero).Draw(t, "coefficients")}
	})
	rapid.Check(t, func(t *rapid.T) {
		m := &model.Model{Loss: "multinomial", Classes: rapid.SliceOfNDistinct(name, 2, 4, rapid.ID).Draw(t, "classes")}
		m.Margins = rapid.SliceOfN(margin, len(m.Classes), len(m.Classes)).Draw(t, "margins")
		m.Fit.Largest = []model.Term{{Feature: name.Draw(t, "feature")}}
		if rapid.Bool().Draw(t, "binary") {
			m.Loss, m.Classes, m.Margins = "logistic", m.Classes[:2], m.Margins[:1]
		}
		data, err := m.Bytes()
		if err != nil {
			t.Fatal(err)
		}
		var back model.Model
		if err := json.Unmarshal(data, &back); err != nil || !reflect.DeepEqual(&back, m) {
			t.Fatalf("read back %+v, %v from:\n%s", back, err, data)
		}
	})
}

func TestAStartPointNeedsLittle(t *testing.T) {
	if m := read(t, "\uFEFF"+`{"format": 1, "intercept": 2, "coefficients": {"3": 4}}`); m.Margins[0].Intercept != 2 || m.Margins[0].Coefficients["3"] != 4 {
		t.Errorf("got %+v", m)
	}
	m := read(t, `{"format": 1, "intercept": {"10": 1, "9": 2, "a": 3}, "coefficients": {"9": {"x": 5}}}`)
	if !reflect.DeepEqual(m.Classes, []string{"9", "10", "a"}) || m.Margins[0].Coefficients["x"] != 5 {
		t.Errorf("got %+v", m)
	}
}

func TestWhatIsNoModelIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		``:                                 "not a model file",
		`a,b`:                              "not a model file",
		`{"intercept": 0}`:                 `no "format"`,
		`{"format": 3, "loss": ["later"]}`: "use a newer ppgd",
		`{"format": 1, "intercept": 0}`:    `"coefficients"`,
		`{"format": 1, "intercept": "1", "coefficients": {}}`:                             "must be a number",
		`{"format": 1, "intercept": 0, "coefficients": {"x": "1"}}`:                       "names to numbers",
		`{"format": 1, "intercept": {"a": 0, "b": 0}, "coefficients": {"c": {}}}`:         `the class "c"`,
		`{"format": 1, "classes": ["a", "b"], "intercept": {"a": 0}, "coefficients": {}}`: `"classes" is`,
		`{"format": 1, "loss": "multinomial", "intercept": 0, "coefficients": {}}`:        "two or more classes",
		`{"format": 1, "intercept": 0, "coefficients": {}, "selection": {"chosen": 1}}`:   "chooses point 1",
	} {
		if _, err := model.Read(strings.NewReader(text)); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an input error with %q", text, err, want)
		}
	}
}

func TestWhatJSONWouldChangeIsNotWritten(t *testing.T) {
	for name, value := range map[string]float64{"x": math.NaN(), "\xff": 1} {
		m := model.Model{Margins: []model.Margin{{Coefficients: map[string]float64{name: value}}}}
		if data, err := m.Bytes(); err == nil {
			t.Errorf("wrote %s", data)
		}
	}
}
