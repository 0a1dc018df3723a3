// Package series has the constants of internal/elementary's exp and log, for both generators.
package series

import "math"

// These are as internal/elementary defines them.
const (
	ExpMin     = -746
	ExpMax     = 710
	Ln2Hi      = 0x1.62e42feep-1
	Ln2Lo      = math.Ln2 - Ln2Hi
	RoundWhole = 0x1.8p52
)

// Exp returns the Taylor series of exp, highest power first.
func Exp() []float64 {
	series := []float64{1}
	for power, factorial := 1.0, 1.0; power <= 13; power++ {
		factorial *= power
		series = append([]float64{1 / factorial}, series...)
	}
	return series
}

// Atanh returns the Taylor series of (2 atanh(s) - 2s) / s³ in s², highest power first.
func Atanh() (series []float64) {
	for odd := 21.0; odd >= 3; odd -= 2 {
		series = append(series, 2/odd)
	}
	return series
}
