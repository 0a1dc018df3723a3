package fit

import (
	"reflect"
	"slices"
	"strings"
	"testing"
)

func parse(t *testing.T, flags []string) (spec Spec) {
	t.Helper()
	settings := Settings(&spec)
	for len(flags) > 0 {
		value := settings[slices.IndexFunc(settings, func(s Setting) bool { return "--"+s.Flag == flags[0] })].Value
		text := "true"
		if flags = flags[1:]; value.Type() != "bool" {
			text, flags = flags[0], flags[1:]
		}
		if err := value.Set(text); err != nil {
			t.Fatal(err)
		}
	}
	return spec
}

func TestRefitFlagsGiveTheDefaultModelExactly(t *testing.T) {
	limited := Spec{Balance: true, Factors: map[string]float64{"7": 0}, Upper: map[string]float64{"1": 0.5}}
	for _, c := range []struct {
		loss string
		rows int
		spec Spec
	}{
		{"logistic", 120, Spec{}}, {"squared", 600, Spec{L2: new(0.01)}}, {"poisson", 600, Spec{Rule: "best"}},
		{"multinomial", 500, limited}, {"logistic", 12_000, Spec{NoStandardize: true}},
	} {
		data := generate(1, c.rows, c.loss)
		c.spec.Loss = c.loss
		want := data.fit(t, c.spec)
		got := data.fit(t, parse(t, want.Fit.Refit))
		if !reflect.DeepEqual(got.Margins, want.Margins) || !reflect.DeepEqual(got.Fit.Settings, want.Fit.Settings) || got.Selection != nil {
			t.Errorf("%s gave\n%+v\nwant\n%+v", strings.Join(want.Fit.Refit, " "), got.Margins, want.Margins)
		}
	}
}

func TestRefitFlagsOfANamedPenaltyFollowItsPath(t *testing.T) {
	data := generate(2, 300, "logistic")
	for _, spec := range []Spec{{Penalty: "l1"}, {Penalty: "leaky-capped-l1"}, {MaxFeatures: 2}, {Penalty: "mcp", Start: "lasso"}} {
		want := data.fit(t, spec)
		data.assertClose(t, data.fit(t, parse(t, want.Fit.Refit)), want, 1e-6)
	}
}
