package kernel

import (
	"math"

	"github.com/ppgd/ppgd/internal/elementary"
)

// Logistic sets the logistic loss of each margin and its two derivatives. A class is 0 or 1. All
// three keep their relative accuracy however large the margin is.
func Logistic(loss, slope, curvature, class, margin []float64) {
	n := len(margin)
	loss, slope, curvature, class = loss[:n], slope[:n], curvature[:n], class[:n]
	for i := logisticVector(loss, slope, curvature, class, margin); i < n; i++ {
		// against is the margin in favour of the wrong class.
		sign := math.FMA(class[i], -2, 1)
		against := float64(sign * margin[i])
		e := elementary.Exp(-math.Abs(against))
		likelier := 1 / (1 + e)
		rarer := e * likelier
		wrong, excess := rarer, 0.0
		if against > 0 {
			wrong, excess = likelier, against
		}
		loss[i] = excess + elementary.Log1p(e)
		slope[i] = sign * wrong
		curvature[i] = rarer * likelier
	}
}
