package loss

import "github.com/ppgd/ppgd/internal/elementary"

// NegativeBinomial is for counts of mean μ = exp(m) and variance μ + αμ². It is the log loss of y successes and
// 1/α failures at odds of αμ.
var NegativeBinomial = &Loss{
	Name: "negative-binomial", Title: "Negative-binomial", Link: logLink, Likelihood: true, Saturates: true, Domain: notNegative,
	Parameter: &Parameter{Flag: "nb-alpha", Guess: guessAlpha, Slope: alphaSlope, Least: 1e-8, Most: 1e6},
	Least:     func(y, alpha float64) float64 { return leastOfTrials(y, 1/alpha) },
	Start:     func(y Labels) (Start, error) { return logStart(y, 1/(1+float64(y.Parameter*y.Mean))) },
	Derive:    func(b *Batch) { deriveTrials(b, elementary.Log(b.Parameter), 1/b.Parameter, 0) },
}

// guessAlpha matches the variance of the labels, as if no feature explained any of it.
func guessAlpha(y Labels) float64 {
	spread := y.Std / y.Mean
	return float64(spread*spread) - 1/y.Mean
}

// alphaSlope is the derivative by log α of the negative log-likelihood, which beside the loss has
// log Γ(θ) - log Γ(θ+y), with θ = 1/α.
func alphaSlope(y, m, alpha float64) float64 {
	theta, mean := 1/alpha, elementary.Exp(m)
	return theta * (digammaRise(theta, y) - elementary.Log1p(float64(alpha*mean)) + (mean-y)/(theta+mean))
}

// digammaRise returns ψ(x+y) - ψ(x). Near the Poisson limit x is huge and the two nearly cancel, so each term of
// the series is a difference of its own.
func digammaRise(x, y float64) (rise float64) {
	// From here on, the first term that is left out is below 10⁻¹⁰ of the result.
	const asymptotic = 16
	if y == 0 {
		return 0
	}
	for ; x < asymptotic; x++ {
		rise += y / (x * (x + y))
	}
	tail := func(x float64) float64 {
		s := 1 / (x * x)
		return float64(s * (1.0/12 - float64(s*(1.0/120-s/252))))
	}
	return rise + elementary.Log1p(y/x) + y/(2*x*(x+y)) + (tail(x) - tail(x+y))
}
