package loss

import (
	"cmp"
	"errors"
	"math"

	"github.com/ppgd/ppgd/internal/elementary"
)

// Labels summarises the labels of a fit, with the settings that bear on its start.
type Labels struct {
	// Shares holds each class's share of the weight. A regression has the four numbers instead.
	Shares              []float64
	Min, Max, Mean, Std float64
	NoIntercept         bool
	Parameter           float64
	// Exposure is the mean exposure, or 0 where the rows have none.
	Exposure float64
}

// A Start is the empty model, and the scales around it.
type Start struct {
	// Intercepts has one entry a margin: the best constant, or a point near it.
	Intercepts []float64
	// GradientUnit is the size of a typical first derivative of the loss in the empty model, to which
	// tolerances are relative. MarginUnit is that of a large change in a margin, which scales the cap.
	GradientUnit, MarginUnit float64
	// GradientBound is a guess at the largest first derivative; one that is too low costs a round.
	// CurvatureBound is the largest second derivative, or a guess where there is no largest.
	GradientBound, CurvatureBound float64
}

// logStart is the start of a loss with the log link. Its slope is (μ - y)·μ over the variance, and scale is that
// last factor, μ over the variance, at the mean label.
func logStart(y Labels, scale float64) (Start, error) {
	if y.Mean == 0 {
		return Start{}, errors.New("needs a label above 0, but all are 0")
	}
	// A sound fit predicts little over the largest label, and the factors leave room for trial points that overshoot.
	return Start{
		Intercepts:   []float64{elementary.Log(y.Mean / cmp.Or(y.Exposure, 1))},
		GradientUnit: scale * cmp.Or(y.Std, y.Mean), MarginUnit: 1, GradientBound: 8 * scale * y.Max, CurvatureBound: 2 * scale * y.Max,
	}, nil
}

// indicatorStd is the standard deviation of the indicator of a class with the given share.
func indicatorStd(share float64) float64 { return math.Sqrt(share * (1 - share)) }
