package kernel

import "math"

// Dot returns the sum of x[i]*y[i] over x.
func Dot(x, y []float64) float64 {
	return laneSum(len(x), func(i int, sum float64) float64 { return math.FMA(x[i], y[i], sum) })
}

// Dots sets dst[i] to Dot(x, a[i*stride:]).
func Dots(dst, a []float64, stride int, x []float64) {
	for i := range dst {
		dst[i] = Dot(x, a[i*stride:])
	}
}

// Axpy adds a*x[i] to y[i] over x.
func Axpy(a float64, x, y []float64) {
	for i, v := range x {
		y[i] = math.FMA(a, v, y[i])
	}
}

// Exps sets dst[i] to Exp(x[i]).
func Exps(dst, x []float64) { expsGo(dst, x) }

// Log1ps sets dst[i] to log(1+x[i]), for x[i] from 0 to 2^1000.
func Log1ps(dst, x []float64) { log1psGo(dst, x) }

// Logistic sets the logistic loss of each margin and its two derivatives. A class is 0 or 1.
func Logistic(loss, slope, curvature, class, margin []float64) {
	logisticGo(loss, slope, curvature, class, margin)
}

// laneSum defines the order of every sum: 16 lanes while 16 terms remain, folded in halves to 4
// lanes while 4 remain, folded in halves to one.
func laneSum(n int, add func(i int, sum float64) float64) float64 {
	var lane [16]float64
	i := 0
	for ; i < n&^15; i++ {
		lane[i&15] = add(i, lane[i&15])
	}
	for l := range 4 {
		lane[l] = (lane[l] + lane[l+8]) + (lane[l+4] + lane[l+12])
	}
	for ; i < n&^3; i++ {
		lane[i&3] = add(i, lane[i&3])
	}
	sum := (lane[0] + lane[2]) + (lane[1] + lane[3])
	for ; i < n; i++ {
		sum = add(i, sum)
	}
	return sum
}
