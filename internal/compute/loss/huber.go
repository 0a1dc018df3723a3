package loss

import "math"

// huberFloor scales the curvature that stands in for the true 0 where the loss is linear. At 1 the
// quadratic model would lie above the loss; a tenth keeps it solvable and its steps near Newton's.
const huberFloor = 0.1

// Huber is r²/2 for a residual r within delta, and delta·(|r| - delta/2) beyond.
var Huber = &Loss{
	Name: "huber", Title: "Huber", Link: identityLink, LIBLINEAR: "L2R_L2LOSS_SVR",
	Parameter: &Parameter{Flag: "huber-delta", Default: 1},
	Start: func(y Labels) (Start, error) {
		s, err := Squared.Start(y)
		s.GradientUnit, s.GradientBound = min(y.Parameter, s.GradientUnit), min(y.Parameter, s.GradientBound)
		return s, err
	},
	Derive: func(b *Batch) {
		loss, slope, curvature, label, delta := b.Loss, b.Slope, b.Curvature, b.Label, b.Parameter
		for i, m := range b.Margin {
			r := m - label[i]
			if size := math.Abs(r); size > delta {
				loss[i] = delta * (size - float64(0.5*delta))
				slope[i], curvature[i] = math.Copysign(delta, r), huberFloor*delta/size
			} else {
				loss[i], slope[i], curvature[i] = 0.5*r*r, r, 1
			}
		}
	},
}
