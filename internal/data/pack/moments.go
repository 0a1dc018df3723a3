package pack

import (
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/data/packed"
)

// Moments sums up weighted values. The mean is held as a distance from one of the values, so a tiny
// spread on a huge mean loses no digits, and equal values have a spread of exactly 0.
//
// Products are wrapped in float64(), which forbids the compiler to fuse them on some processors only.
type Moments struct {
	Weight, Origin, Distance float64
	// Squares is the weighted sum of squared distances from the mean.
	Squares float64
}

// Mean returns the weighted mean, or 0 for no values.
func (m Moments) Mean() float64 { return m.Origin + m.Distance }

// Add adds one value.
func (m *Moments) Add(value, weight float64) { m.Merge(Moments{Weight: weight, Origin: value}) }

// Merge adds the values that o sums up, by the update of Chan, Golub and LeVeque.
func (m *Moments) Merge(o Moments) {
	if o.Weight == 0 {
		return
	}
	if m.Weight == 0 {
		*m = o
		return
	}
	gap := (o.Origin - m.Origin) + (o.Distance - m.Distance)
	share := o.Weight / (m.Weight + o.Weight)
	m.Squares += o.Squares + float64(float64(gap*gap)*float64(m.Weight*share))
	m.Distance += float64(gap * share)
	m.Weight += o.Weight
}

// among returns the mean and standard deviation once zeros fill the weight up to total. Weights are
// always added in row order, so a column with no zeros has exactly the total weight.
func (m Moments) among(total float64) (mean, std float64) {
	if m.Weight >= total {
		return m.Mean(), math.Sqrt(m.Squares / total)
	}
	mean, share := m.Mean(), m.Weight/total
	squares := m.Squares + float64(float64(mean*mean)*float64(share*(total-m.Weight)))
	return mean * share, math.Sqrt(squares / total)
}

// nonzeroMoments sums up the values that are not zero. Weights is nil, or has one item a value.
func nonzeroMoments[T packed.Value](values []T, weights []float64) Moments {
	if weights == nil {
		if small, ok := any(values).([]uint8); ok {
			return byteMoments(small)
		}
		return unweightedMoments(values)
	}
	var m Moments
	var sum float64
	for i, v := range values {
		if w := weights[i]; v != 0 && w != 0 {
			if m.Weight == 0 {
				m.Origin = float64(v)
			}
			m.Weight += w
			sum += float64(w * (float64(v) - m.Origin))
		}
	}
	if m.Weight == 0 || len(values) == 1 {
		return m
	}
	m.Distance = sum / m.Weight
	for i, v := range values {
		if v != 0 {
			gap := float64(v) - m.Origin - m.Distance
			m.Squares += float64(weights[i] * float64(gap*gap))
		}
	}
	return m
}

// unweightedMoments gives the bits that weights of 1 would. Zeros come at random, so they add 0 and take no branch.
func unweightedMoments[T packed.Value](values []T) Moments {
	first := slices.IndexFunc(values, func(v T) bool { return v != 0 })
	if first < 0 {
		return Moments{}
	}
	m := Moments{Origin: float64(values[first])}
	var sum float64
	var count uint64
	for _, v := range values[first:] {
		mask := nonzeroMask(float64(v))
		count -= mask
		sum += math.Float64frombits(math.Float64bits(float64(v)-m.Origin) & mask)
	}
	m.Weight = float64(count)
	m.Distance = sum / m.Weight
	for _, v := range values[first:] {
		gap := float64(v) - m.Origin - m.Distance
		m.Squares += math.Float64frombits(math.Float64bits(gap*gap) & nonzeroMask(float64(v)))
	}
	return m
}

// nonzeroMask is all ones, which is also -1, unless v is zero.
func nonzeroMask(v float64) uint64 {
	magnitude := math.Float64bits(v) << 1
	return -((magnitude | -magnitude) >> 63)
}

// byteMoments works in integers, which is exact and needs no branch.
func byteMoments(values []uint8) Moments {
	var count, sum, squares int64
	for _, b := range values {
		v := int64(b)
		count += (v + 255) >> 8
		sum += v
		squares += v * v
	}
	if count == 0 {
		return Moments{}
	}
	n := float64(count)
	return Moments{Weight: n, Origin: float64(sum) / n, Squares: float64(count*squares-sum*sum) / n}
}
