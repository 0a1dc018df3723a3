package elementary

import "math"

// stirlingSeries holds B₂ₖ / (2k (2k-1)) for the Bernoulli numbers B, highest k first. From stirlingFrom on,
// the first term left out is below 2^-54.
var stirlingSeries = [...]float64{1.0 / 156, -691.0 / 360360, 1.0 / 1188, -1.0 / 1680, 1.0 / 1260, -1.0 / 360, 1.0 / 12}

const (
	stirlingFrom = 10
	// logRootTwoPi is log √(2π).
	logRootTwoPi = 0.918938533204672741780329736406
)

// Lgamma returns log Γ(x) for x ≥ 0. Its error is within 10⁻¹⁴ of the larger of 1 and the result.
func Lgamma(x float64) float64 {
	switch {
	case x < 0:
		return math.NaN()
	case x == 1 || x == 2:
		return 0
	case math.IsInf(x, 1):
		return x
	}
	// Γ(x) = Γ(x+n) / (x (x+1) ⋯ (x+n-1)).
	rising := 1.0
	for ; x < stirlingFrom; x++ {
		rising *= x
	}
	tail := horner(stirlingSeries[:], 1/(x*x)) / x
	return math.FMA(x-0.5, Log(x)-1, logRootTwoPi-0.5+tail) - Log(rising)
}
