package kernel

import "math"

// Dot returns the sum of x[i]*y[i] over x.
func Dot(x, y []float64) float64 {
	var sum [1]float64
	Dots(sum[:], y, 0, x)
	return sum[0]
}

// Dots sets dst[i] to Dot(x, a[i*stride:]).
func Dots(dst, a []float64, stride int, x []float64) {
	if len(dst) > 0 && (stride < 0 || (len(dst)-1)*stride+len(x) > len(a)) {
		panic("kernel: a row of Dots is out of range")
	}
	for k := dotsVector(dst, a, stride, x); k < len(dst); k++ {
		var s lanes
		for sums := s.next(len(x)); sums != nil; sums = s.next(len(x)) {
			row, x := a[k*stride+s.from:][:len(sums)], x[s.from:][:len(sums)]
			for l, sum := range sums {
				sums[l] = math.FMA(row[l], x[l], sum)
			}
		}
		dst[k] = s.sums[0]
	}
}

// Axpy adds a*x[i] to y[i] over x.
func Axpy(a float64, x, y []float64) {
	y = y[:len(x)]
	for i := axpyVector(y, x, a); i < len(x); i++ {
		y[i] = math.FMA(a, x[i], y[i])
	}
}

// Weigh sets dst[i] to x[i]*weight[i], and returns the sum of these and the largest |x[i]|. Where a
// weight is 0, x[i] counts as 0 whatever it holds. A NaN among the rest makes the peak +Inf.
// dst may be x.
func Weigh(dst, x, weight []float64) (sum, peak float64) {
	dst, weight = dst[:len(x)], weight[:len(x)]
	for i := weighVector(dst, x, weight, &peak); i < len(x); i++ {
		counted := 0.0
		if weight[i] != 0 {
			counted = x[i]
		}
		dst[i], peak = counted*weight[i], max(peak, math.Abs(counted))
	}
	if sum = Sum(dst); math.IsNaN(sum) {
		peak = math.Inf(1)
	}
	return sum, peak
}

// Indicate sets dst[i] to 0 where x[i] is no and to 1 where it is yes. It stops at the first x[i]
// that is neither, and returns how many it has set.
func Indicate(dst, x []float64, no, yes float64) (done int) {
	dst = dst[:len(x)]
	for done = indicateVector(dst, x, no, yes); done < len(x); done++ {
		switch x[done] {
		case yes:
			dst[done] = 1
		case no:
			dst[done] = 0
		default:
			return done
		}
	}
	return done
}

// Sum returns the sum of x.
func Sum(x []float64) (sum float64) {
	if sumVector(&sum, x) != 0 {
		return sum
	}
	var s lanes
	for sums := s.next(len(x)); sums != nil; sums = s.next(len(x)) {
		for l, term := range x[s.from:][:len(sums)] {
			sums[l] += term
		}
	}
	return s.sums[0]
}

// Deposit adds x[i]*scale to sums[i], after rounding it to the grid that adding grid leaves.
func Deposit(sums, x []float64, scale, grid float64) {
	sums = sums[:len(x)]
	for i := depositVector(sums, x, scale, grid); i < len(x); i++ {
		sums[i] += math.FMA(x[i], scale, grid) - grid
	}
}
