package planted_test

import (
	"math"
	"testing"

	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/testing/planted"
	"github.com/ppgd/ppgd/schema"
)

func TestLabelsFollowThePlantedFeatures(t *testing.T) {
	for _, set := range []planted.Set{
		{Rows: 20000, Features: 30, Planted: 6, Signal: 2, Type: planted.Float64, Correlation: 0.8, Regression: true},
		{Rows: 20000, Features: 1000, Planted: 20, Signal: 2, PerRow: 8, Regression: true},
		{Rows: 20000, Features: 1000, Planted: 20, Signal: 2, PerRow: 8, Type: planted.Uint8},
	} {
		// Under the true model, the residuals have mean 0 and the variance that it predicts.
		var sum, squares, variance, signal float64
		for row := range set.All() {
			margin := 0.0
			for k, x := range row.Values {
				if set.PerRow > 0 {
					k = int(row.Features[k])
				}
				margin += set.Coefficient(k) * x
			}
			mean, spread := margin, 1.0
			if !set.Regression {
				mean = math.Tanh(margin / 2)
				spread = 1 - mean*mean
			}
			sum, squares, variance = sum+row.Label-mean, squares+(row.Label-mean)*(row.Label-mean), variance+spread
			signal += margin * margin / float64(set.Rows)
		}
		if math.Abs(sum) > 4*math.Sqrt(variance) || math.Abs(squares/variance-1) > 0.05 || math.Abs(math.Sqrt(signal)/set.Signal-1) > 0.35 {
			t.Errorf("%+v: residuals sum to %v, their squares to %v against %v; the margin's variance is %v", set, sum, squares, variance, signal)
		}
		if m, _, err := pack.InMemory(schema.Indexed(1, set.Features), set.All()); err != nil || m.Nonzeros != set.Rows*int64(len(firstValues(set))) {
			t.Errorf("%+v: manifest %+v, error %v", set, m, err)
		}
	}
}

func firstValues(set planted.Set) []float64 {
	for row := range set.All() {
		return row.Values
	}
	return nil
}
