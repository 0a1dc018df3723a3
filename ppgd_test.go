package ppgd_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/ppgd/ppgd"
)

func TestFitRefusesBadData(t *testing.T) {
	x, y := mat.NewDense(3, 2, []float64{1, 2, 3, 5, 8, 13}), []float64{0.5, 1, 4}
	for want, data := range map[string]ppgd.Data{
		"no matrix":    {Y: y},
		"Y has 2":      {X: x, Y: y[:2]},
		"1 weights":    {X: x, Y: y, Weights: y[:1]},
		"are 1 names":  {X: x, Y: y, Names: []string{"a"}},
		`"a"`:          {X: x, Y: y, Names: []string{"a", "a"}},
		"row 1":        {X: x, Y: []float64{0, math.NaN(), 1}},
		"row 2":        {X: mat.NewDense(3, 1, []float64{0, 1, math.Inf(1)}), Y: y},
		"2 fold IDs":   {X: x, Y: y, FoldIDs: []int{1, 2}},
		"give one":     {X: x, Y: y, FoldIDs: []int{1, 2, 3}, Times: y},
		"time is NaN":  {X: x, Y: y, Times: []float64{1, math.NaN(), 3}},
		"weight is -1": {X: x, Y: y, Weights: []float64{1, -1, 1}},
	} {
		if _, err := ppgd.Fit(t.Context(), data, ppgd.Options{Lambda: 1}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestWeightsAndOffsetsCount(t *testing.T) {
	// The first three rows lie on y = 2x + offset, and the last has no weight.
	m, err := ppgd.Fit(t.Context(), ppgd.Data{
		X: mat.NewDense(4, 1, []float64{1, 2, 3, 4}), Y: []float64{2, 14, 6, 100},
		Offsets: []float64{0, 10, 0, 0}, Weights: []float64{1, 2, 1, 0},
	}, ppgd.Options{Loss: "squared", Penalty: "none"})
	if err != nil {
		t.Fatal(err)
	}
	if got := m.Margins[0]; math.Abs(got.Coefficients["1"]-2) > 1e-5 || math.Abs(got.Intercept) > 1e-5 {
		t.Errorf("got %+v, want the slope 2", got)
	}
}

func TestFoldIDsAndTimesMakeTheFolds(t *testing.T) {
	x, y, ids, times := mat.NewDense(60, 1, nil), make([]float64, 60), make([]int, 60), make([]float64, 60)
	for i := range y {
		x.Set(i, 0, float64(i%7))
		y[i], ids[i], times[i] = float64(i%7)+float64(i%5)/10, i%3, float64(2020+i%4)
	}
	grouped, err := ppgd.Fit(t.Context(), ppgd.Data{X: x, Y: y, FoldIDs: ids}, ppgd.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if s := grouped.Selection; s.Folds != 3 || s.ChosenIn["1"] != 3 || s.HeldOut.Weight != 60 {
		t.Errorf("by three IDs, got %+v", s)
	}
	timed, err := ppgd.Fit(t.Context(), ppgd.Data{X: x, Y: y, Times: times}, ppgd.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if s := timed.Selection; !slices.Equal(s.Periods, []string{"2021", "2022", "2023"}) || s.HeldOut.Weight != 45 {
		t.Errorf("by four years, got %+v", s)
	}
}

func TestASentinelInAMatrixGetsAWarning(t *testing.T) {
	x, y := mat.NewDense(40, 1, nil), make([]float64, 40)
	for i := range y {
		x.Set(i, 0, float64(i*7%40)/8)
		y[i] = float64(i) / 3
	}
	x.Set(5, 0, 999999)
	var told []string
	m, err := ppgd.Fit(t.Context(), ppgd.Data{X: x, Y: y, Names: []string{"dose"}}, ppgd.Options{Lambda: 1, Notice: func(text string) { told = append(told, text) }})
	if err != nil {
		t.Fatal(err)
	}
	if len(m.Fit.Warnings) == 0 || !strings.Contains(m.Fit.Warnings[0], `"dose" has 999999`) || !slices.Contains(told, m.Fit.Warnings[0]) {
		t.Errorf("the model has %q, and the caller was told %q", m.Fit.Warnings, told)
	}
}
