package loss

import (
	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/internal/elementary"
)

// Logistic is log(1 + exp(-y·m)), with y = -1 for the first class and 1 for the second.
var Logistic = &Loss{
	Name: "logistic", Title: "Logistic", Target: OneOfTwo, Likelihood: true, Saturates: true, LIBLINEAR: "L1R_LR",
	Link:   Link{Kind: Logit, Mean: sigmoid, SQL: "1 / (1 + EXP(-{m}))"},
	Derive: func(b *Batch) { kernel.Logistic(b.Loss, b.Slope, b.Curvature, b.Label, b.Margin) },
	Start: func(y Labels) (Start, error) {
		// The slope is p - [y = 1], and the curvature p·(1 - p).
		return Start{
			Intercepts:   []float64{elementary.Log(y.Shares[1] / y.Shares[0])},
			GradientUnit: indicatorStd(y.Shares[0]), MarginUnit: 1, GradientBound: 1, CurvatureBound: 0.25,
		}, nil
	},
}

// sigmoid takes exp of a negative number only, which cannot overflow.
func sigmoid(m float64) float64 {
	if m >= 0 {
		return 1 / (1 + elementary.Exp(-m))
	}
	e := elementary.Exp(m)
	return e / (1 + e)
}
