package elementary

import "math"

// atanhSeries is the Taylor series of (2 atanh(s) - 2s) / s³ in s², highest power first. It is good
// to 2^-57 for |s| up to 3 - 2√2.
var atanhSeries = [...]float64{
	2.0 / 21, 2.0 / 19, 2.0 / 17, 2.0 / 15, 2.0 / 13, 2.0 / 11, 2.0 / 9, 2.0 / 7, 2.0 / 5, 2.0 / 3,
}

// Log returns the natural logarithm of x within two units in the last place.
func Log(x float64) float64 {
	switch {
	case x == 0:
		return math.Inf(-1)
	case x < 0:
		return math.NaN()
	case math.IsNaN(x) || math.IsInf(x, 1):
		return x
	}
	m, k := math.Frexp(x)
	if m < math.Sqrt2/2 {
		m, k = m+m, k-1
	}
	return logReduced(float64(k), m-1)
}

// logReduced returns log(2^k (1+f)) for 1+f between 1/√2 and √2.
func logReduced(k, f float64) float64 {
	// log(1+f) = 2 atanh(s), and 2s = f - sf keeps the rounding of s out of the leading term.
	s := f / (2 + f)
	z := s * s
	tail := math.FMA(horner(atanhSeries[:], z), z, -f)
	return math.FMA(k, ln2Hi, math.FMA(k, ln2Lo, math.FMA(s, tail, f)))
}

// Log1p returns log(1+x), keeping its relative accuracy where x is tiny.
func Log1p(x float64) float64 {
	if !(x > -1 && x <= 0x1p1000) {
		return Log(1 + x)
	}
	k := int(math.Float64bits((1+x)*math.Sqrt2)>>52) - 1023
	scale := pow2(-k)
	return logReduced(float64(k), math.FMA(x, scale, scale-1))
}
