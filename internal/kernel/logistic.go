package kernel

import "math"

func logisticGo(loss, slope, curvature, class, margin []float64) {
	for i, m := range margin {
		// against is the margin in favour of the wrong class.
		sign := math.FMA(class[i], -2, 1)
		against := float64(sign * m)
		e := Exp(-math.Abs(against))
		likelier := 1 / (1 + e)
		rarer := e * likelier
		wrong, excess := rarer, 0.0
		if against > 0 {
			wrong, excess = likelier, against
		}
		loss[i] = excess + log1p(e)
		slope[i] = sign * wrong
		curvature[i] = rarer * likelier
	}
}
