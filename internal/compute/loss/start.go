package loss

import "math"

// Labels summarises the labels of a fit, with the settings that bear on its start.
type Labels struct {
	// Shares holds each class's share of the weight. A regression has the four numbers instead.
	Shares              []float64
	Min, Max, Mean, Std float64
	NoIntercept         bool
	Delta               float64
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

// indicatorStd is the standard deviation of the indicator of a class with the given share.
func indicatorStd(share float64) float64 { return math.Sqrt(share * (1 - share)) }
