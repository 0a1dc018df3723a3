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

// Fold returns the fold of a row, from 0 to folds-1. Each run of folds consecutive rows is dealt one
// to a fold, so the folds differ in size by at most one row and none is empty by chance.
func Fold(seed uint64, row int64, folds uint32) uint32 {
	run, place := uint64(row)/uint64(folds), uint64(row)%uint64(folds)
	return uint32((Hash(seed, int64(run))>>32 + place) % uint64(folds))
}

// Folds sets dst to the folds of the rows from first on.
func Folds(dst []uint32, seed uint64, first int64, folds uint32) {
	for left := folds - uint32(first%int64(folds)); len(dst) > 0; left = folds {
		run, fold := dst[:min(int(left), len(dst))], Fold(seed, first, folds)
		for i := range run {
			wrapped := fold + uint32(i)
			run[i] = min(wrapped, wrapped-folds)
		}
		dst, first = dst[len(run):], first+int64(len(run))
	}
}

// Hash returns 64 well-mixed bits that depend on a seed and a row number alone. It is SplitMix64.
func Hash(seed uint64, row int64) uint64 {
	x := seed*0xd1342543de82ef95 + uint64(row+1)*0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
