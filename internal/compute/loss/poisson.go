package loss

import (
	"cmp"
	"errors"

	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/internal/elementary"
)

// Poisson is exp(m) - y·m.
var Poisson = &Loss{
	Name: "poisson", Title: "Poisson", Link: logLink, Likelihood: true, Saturates: true,
	Domain: Domain{Excludes: func(y float64) bool { return y < 0 }, Words: "of at least 0"},
	Least: func(y float64) float64 {
		if y == 0 {
			return 0
		}
		return y - float64(y*elementary.Log(y))
	},
	Start: func(y Labels) (Start, error) {
		if y.Mean == 0 {
			return Start{}, errors.New("needs a label above 0, but all are 0")
		}
		// The slope is exp(m) - y and the curvature exp(m). A sound fit predicts little over the largest
		// label, and the factors leave room for trial points that overshoot.
		return Start{
			Intercepts:   []float64{elementary.Log(y.Mean)},
			GradientUnit: cmp.Or(y.Std, y.Mean), MarginUnit: 1, GradientBound: 8 * y.Max, CurvatureBound: 2 * y.Max,
		}, nil
	},
	Derive: func(b *Batch) {
		loss, slope, mean, label := b.Loss, b.Slope, b.Curvature, b.Label
		kernel.Exps(mean, b.Margin)
		for i, m := range b.Margin {
			loss[i], slope[i] = mean[i]-float64(label[i]*m), mean[i]-label[i]
		}
	},
}
