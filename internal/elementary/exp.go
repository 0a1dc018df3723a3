package elementary

import "math"

const (
	// Below expMin the result is 0 and above expMax it is +Inf.
	expMin, expMax = -746, 710
	// ln2Hi has enough trailing zeros for its product with any exponent to be exact.
	ln2Hi = 0x1.62e42feep-1
	ln2Lo = math.Ln2 - ln2Hi
	// Adding roundWhole to a small number leaves the nearest integer in the low bits of the sum.
	roundWhole = 0x1.8p52
)

// expSeries is the Taylor series of exp, highest power first. It is good to 2^-57 on ±ln(2)/2.
var expSeries = [...]float64{
	1.0 / 6227020800, 1.0 / 479001600, 1.0 / 39916800, 1.0 / 3628800, 1.0 / 362880, 1.0 / 40320,
	1.0 / 5040, 1.0 / 720, 1.0 / 120, 1.0 / 24, 1.0 / 6, 1.0 / 2, 1, 1,
}

// Exp returns e**x within one unit in the last place.
func Exp(x float64) float64 {
	if math.IsNaN(x) {
		return x
	}
	x = min(max(x, expMin), expMax)
	k := math.FMA(x, math.Log2E, roundWhole) - roundWhole
	r := math.FMA(k, -ln2Lo, math.FMA(k, -ln2Hi, x))
	// Two factors reach the subnormal numbers and infinity, which one power of two cannot.
	half := int(k) >> 1
	return float64(horner(expSeries[:], r) * pow2(half) * pow2(int(k)-half))
}

func horner(series []float64, x float64) float64 {
	p := series[0]
	for _, c := range series[1:] {
		p = math.FMA(p, x, c)
	}
	return p
}

func pow2(k int) float64 { return math.Float64frombits(uint64(k+1023) << 52) }

// Expm1 returns e**x - 1 within four units in the last place, however small x is.
func Expm1(x float64) float64 {
	if math.Abs(x) <= math.Ln2/2 {
		return float64(x * horner(expSeries[:len(expSeries)-1], x))
	}
	return Exp(x) - 1
}

// Pow returns x**y for x ≥ 0 and finite y. The whole part of y is taken by repeated squaring, so that small
// whole powers are exact. The error is within 2 + |y| + |log x| units in the last place.
func Pow(x, y float64) float64 {
	whole, fraction := math.Modf(math.Abs(y))
	if whole > math.MaxInt32 || math.IsNaN(y) {
		return Exp(y * Log(x))
	}
	power := 1.0
	if fraction != 0 {
		power = Exp(fraction * Log(x))
	}
	for n := int(whole); n > 0; n, x = n/2, x*x {
		if n%2 == 1 {
			power *= x
		}
	}
	if y < 0 {
		return 1 / power
	}
	return float64(power)
}
