package fit

import (
	"math"

	"github.com/ppgd/ppgd/internal/elementary"
)

// confidence is the share of intervals that cover their coefficient, and normalQuantile their half width in
// standard errors where the dispersion is known.
const confidence, normalQuantile = 0.95, 1.959963984540054

// studentQuantile is that half width where the dispersion was estimated, with so many degrees of freedom.
// gonum has it too, but with other bits on other processors.
func studentQuantile(freedom float64) float64 {
	// From here on the first term of Fisher's expansion in 1/freedom leaves an error below 10⁻⁹.
	const many = 1e5
	if z := normalQuantile; freedom >= many {
		return z + (float64(z*z*z)+z)/(4*freedom)
	}
	// The quantile is widest, 12.7, at one degree of freedom.
	low, high := normalQuantile, 13.0
	for range 50 {
		if t := (low + high) / 2; studentWithin(t, freedom) < confidence {
			low = t
		} else {
			high = t
		}
	}
	return high
}

// studentWithin returns the chance that |T| < t. It is the incomplete beta function I_x(½, ν/2) at x = t²/(ν+t²),
// by its hypergeometric series, whose terms are all positive.
func studentWithin(t, freedom float64) float64 {
	const a = 0.5
	b, square := float64(freedom/2), float64(t*t)
	x, sum := square/(freedom+square), 0.0
	for n, term := 0.0, 1.0; term > 0x1p-54*sum; n++ {
		sum, term = sum+term, float64(term*x*(a+b+n)/(a+1+n))
	}
	logBeta := elementary.Lgamma(a) + elementary.Lgamma(b) - elementary.Lgamma(a+b)
	return sum / a * math.Sqrt(x) * elementary.Exp(float64(b*elementary.Log1p(-x))-logBeta)
}
