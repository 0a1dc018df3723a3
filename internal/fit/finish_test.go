package fit

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/data/pack"
)

func TestIllConditionedLeastSquaresGetsItsDigits(t *testing.T) {
	for _, c := range []struct {
		degree    int
		from      float64
		tolerance float64
	}{{3, 100, 1e-5}, {5, 0, 1e-7}, {7, 0, 1e-4}} {
		data := make(table, 25)
		for i := range data {
			data[i] = pack.Row{Weight: 1, Label: 2}
			for power := 1; power <= c.degree; power++ {
				x := math.Pow(c.from+float64(i), float64(power))
				data[i].Values, data[i].Label = append(data[i].Values, x), data[i].Label+2*x
			}
		}
		// This lasso is too weak to move any coefficient by the tolerance.
		for _, spec := range []Spec{{Penalty: "none"}, {Penalty: "l1", Lambda: new(1e-12)}} {
			spec.Loss = "squared"
			m := data.fit(t, spec)
			for j := range c.degree {
				if got := m.Margins[0].Coefficients[strconv.Itoa(j+1)]; math.Abs(got-2) > c.tolerance || m.Fit.Status != "converged" {
					t.Errorf("%s, degree %d, power %d: %s at %.12g, want 2", spec.Penalty, c.degree, j+1, m.Fit.Status, got)
				}
			}
		}
	}
}

func TestSeparationAlongSeveralColumnsIsFoundAndNamed(t *testing.T) {
	// Either of the first two columns also separates some rows, together with the third.
	named := regexp.MustCompile(`by "11", ("[37]", )+whose`)
	for _, spec := range []Spec{{Penalty: "none"}, {Penalty: "none", NoStandardize: true}, {Penalty: "none", Loss: "multinomial"}, {Penalty: "l0", Lambda: new(1e-3)}} {
		// Only the rows in which the three columns cancel can have either label.
		data := generate(1, 600, "logistic").with(func(_ int, r *pack.Row) {
			if lead := r.Values[2] + r.Values[6] - 2*r.Values[10]; lead != 0 {
				r.Label = math.Copysign(1, lead)
			}
		})
		m := data.fit(t, spec)
		if m.Fit.Status != "separable" || !named.MatchString(fmt.Sprint(m.Fit.Warnings)) {
			t.Errorf("%s %s: %s, with the warnings %q", spec.Loss, spec.Penalty, m.Fit.Status, m.Fit.Warnings)
		}
	}
}

func TestCollinearColumnsAreNamed(t *testing.T) {
	for _, name := range []string{"squared", "logistic", "multinomial", "poisson"} {
		data, spec := generate(1, 500, name), Spec{Loss: name, Penalty: "none"}
		if m := data.fit(t, spec); m.Fit.Status != "converged" || len(m.Fit.Warnings) > 0 {
			t.Errorf("%s, sound columns: %s, with the warnings %q", name, m.Fit.Status, m.Fit.Warnings)
		}
		m := data.with(func(_ int, r *pack.Row) { r.Values[8] = r.Values[0] - r.Values[4] + 1e-5*r.Values[8] }).fit(t, spec)
		if m.Fit.Status == "separable" || !strings.Contains(fmt.Sprint(m.Fit.Warnings), `"1", "5", "9" are so nearly collinear`) {
			t.Errorf("%s: %s, with the warnings %q", name, m.Fit.Status, m.Fit.Warnings)
		}
	}
}

func TestAToleranceBelowRoundingIsNotCalledMet(t *testing.T) {
	if m := generate(1, 200, "logistic").fit(t, Spec{Penalty: "l1", Lambda: new(0.01), Tol: new(1e-300)}); m.Fit.Status != "stalled" {
		t.Errorf("the status is %s", m.Fit.Status)
	}
}
