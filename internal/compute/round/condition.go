package round

import "math"

// maxUnitExponent keeps a unit and its inverse among the normal numbers.
const maxUnitExponent = 1022

// Condition returns how workers see a column with the given statistics: as (x - centre) * unit. The
// unit is a power of two, or 0 for a constant column, all of whose sums are then 0.
func Condition(mean, std float64, density float32) (centre, unit float64) {
	if std == 0 {
		return 0, 0
	}
	rms := std
	if density > 0.5 {
		centre = mean
	} else {
		// A column that is mostly zero has |mean| ≤ std, so the ratio cannot overflow.
		ratio := mean / std
		rms = min(std*math.Sqrt(1+float64(ratio*ratio)), math.MaxFloat64)
	}
	fraction, exponent := math.Frexp(rms)
	if fraction == 0.5 {
		exponent--
	}
	return centre, math.Ldexp(1, min(max(-exponent, -maxUnitExponent), maxUnitExponent))
}
