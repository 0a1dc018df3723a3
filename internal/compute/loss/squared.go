package loss

import (
	"cmp"
	"math"
)

// Squared is (y - m)²/2.
var Squared = &Loss{
	Name: "squared", Title: "Least-squares", Link: identityLink, Dispersed: true, Quadratic: true, LIBLINEAR: "L2R_L2LOSS_SVR",
	Start: func(y Labels) (Start, error) {
		// The slope is the residual. The empty model's is within reach, and the factor 4 leaves room for
		// trial points that overshoot.
		reach := y.Max - y.Min
		if y.NoIntercept || reach == 0 {
			reach = cmp.Or(max(math.Abs(y.Min), math.Abs(y.Max)), 1)
		}
		unit := cmp.Or(y.Std, reach)
		return Start{Intercepts: []float64{y.Mean}, GradientUnit: unit, MarginUnit: unit, GradientBound: 4 * reach, CurvatureBound: 1}, nil
	},
	Derive: func(b *Batch) {
		loss, slope, curvature, label := b.Loss, b.Slope, b.Curvature, b.Label
		for i, m := range b.Margin {
			r := m - label[i]
			loss[i], slope[i], curvature[i] = 0.5*r*r, r, 1
		}
	},
}
