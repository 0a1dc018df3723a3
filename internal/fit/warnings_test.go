package fit

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/data/pack"
)

// with returns the table after a change to each row.
func (d table) with(change func(i int, row *pack.Row)) table {
	for i := range d {
		change(i, &d[i])
	}
	return d
}

// counts draws rare events over uneven exposures. offset makes a row's offset from its exposure.
func counts(rows int, offset func(exposure float64) float64) table {
	random := rand.New(rand.NewPCG(1, 2))
	return generate(1, rows, "poisson").with(func(_ int, row *pack.Row) {
		exposure := 0.05 + 2*random.Float64()
		row.Offset, row.Label = offset(exposure), 0
		for wait := random.ExpFloat64(); wait < exposure*math.Exp(row.Values[0]/2-1); wait += random.ExpFloat64() {
			row.Label++
		}
	})
}

func TestWarnings(t *testing.T) {
	for name, c := range map[string]struct {
		data table
		spec Spec
		want string
	}{
		"clean classes": {data: generate(1, 400, "multinomial")},
		"clean numbers": {data: generate(1, 400, "squared")},
		"clean counts":  {data: counts(2000, math.Log)},
		"an exposure":   {counts(2000, math.Abs), Spec{}, "looks like an exposure"},
		"idle offset":   {counts(500, math.Log), Spec{Loss: "multinomial", Lambda: new(0.1)}, `--offset "o" has no effect`},
		"idle rule":     {generate(1, 100, "squared"), Spec{Lambda: new(0.1), Rule: "1se"}, "--rule has no effect"},
		"a class given away": {
			generate(1, 300, "logistic").with(func(_ int, r *pack.Row) { r.Values[6] = r.Label }), Spec{}, `column "7" alone`,
		},
		"a number given away": {
			generate(1, 300, "squared").with(func(_ int, r *pack.Row) { r.Values[4] = math.Round(100 * r.Label) }), Spec{}, `column "5" alone`,
		},
		"a total and its parts": {
			generate(1, 300, "squared").with(func(_ int, r *pack.Row) { r.Label = r.Values[0] + r.Values[4] }), Spec{}, "together all but give away",
		},
		"a small class": {
			generate(1, 300, "logistic").with(func(i int, r *pack.Row) {
				if i < 2 {
					r.Label = 0
				}
			}), Spec{}, `too few rows for 5 folds ("0"`,
		},
		"a wild cell": {
			generate(1, 300, "squared").with(func(i int, r *pack.Row) {
				if i == 7 {
					r.Values[0] = 54321
				}
			}), Spec{}, "far above the empty model's",
		},
	} {
		got := c.data.fit(t, c.spec).Fit.Warnings
		if c.want == "" && len(got) > 0 || c.want != "" && !slices.ContainsFunc(got, func(w string) bool { return strings.Contains(w, c.want) }) {
			t.Errorf("%s: got the warnings %q, want %q", name, got, c.want)
		}
	}
}

func TestSmallCountsWithAnOffsetArePoisson(t *testing.T) {
	if m := counts(2000, math.Log).fit(t, Spec{}); m.Loss != "poisson" || math.Abs(m.Margins[0].Coefficients["1"]-0.5) > 0.1 {
		t.Errorf("got a %s model with %v", m.Loss, m.Margins[0].Coefficients)
	}
}
