package explain

import (
	"strings"
	"testing"

	"github.com/ppgd/ppgd/model"
)

func TestWarnings(t *testing.T) {
	some := []model.Margin{{Coefficients: map[string]float64{"x": 1}}}
	for _, c := range []struct {
		model model.Model
		want  string
	}{
		{model.Model{Margins: some, Fit: model.Fit{Status: "converged"}}, ""},
		{model.Model{Margins: some, Fit: model.Fit{Status: "max-iter"}}, "--max-iter"},
		{model.Model{Margins: some, Fit: model.Fit{Status: "separable"}}, "--l2"},
		{model.Model{Margins: some, Fit: model.Fit{Status: "stalled"}}, "not converged"},
		{model.Model{Margins: some, Fit: model.Fit{Status: "stopped"}}, "best model so far"},
		{model.Model{Fit: model.Fit{Status: "converged", Lambda: 1, LambdaMax: 0.16}}, "λ_max = 0.16; try --lambda 0.02"},
		{model.Model{Fit: model.Fit{Status: "converged", LambdaMax: 0.16}, Selection: &model.Selection{Method: "cv"}}, "held-out"},
	} {
		if got := strings.Join(Warnings(&c.model), "\n"); !strings.Contains(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("%+v: got %q, want %q in it", c.model.Fit, got, c.want)
		}
	}
}
