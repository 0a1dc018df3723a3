package objective

import (
	"slices"

	"github.com/ppgd/ppgd/solver"
)

// A place locates one coordinate of the solver's set in the workers' set, which has more intercepts.
type place struct {
	feature int
	// own and intercept are positions in the workers' set.
	own, intercept int
}

func (s *Smooth) places(set []int, wire []uint64) []place {
	if len(wire) == 0 {
		return nil
	}
	places := make([]place, len(set))
	own, intercept := 0, -1
	for k, j := range set {
		for wire[own] != uint64(j) {
			own++
		}
		for intercept < own || !s.data.IsIntercept(int(wire[intercept])) {
			intercept++
		}
		_, feature := s.data.Split(j)
		places[k] = place{feature, own, intercept}
	}
	return places
}

// A transform turns the workers' sums into the solver's derivatives. It works in place: no result
// lands after the sums that it is made from.
type transform struct {
	*Smooth
	weight float64
	places []place
}

// each replaces every sum with f of it and of its margin's intercept's, and returns the results.
func (t *transform) each(sums []float64, extent solver.Extent, f func(feature int, own, intercept float64) float64) []float64 {
	if extent == solver.OnSet {
		for k, p := range t.places {
			sums[k] = f(p.feature, sums[p.own], sums[p.intercept])
		}
		return sums[:len(t.places)]
	}
	for margin := range slices.Chunk(sums, len(t.gain)) {
		intercept := margin[len(margin)-1]
		for feature, gain := range t.gain {
			if gain == 0 {
				margin[feature] = 0
			} else {
				margin[feature] = f(feature, margin[feature], intercept)
			}
		}
	}
	return sums
}

func (t *transform) gradient(sums []float64, q solver.Query) []float64 {
	g := t.each(sums, q.Gradient, func(feature int, own, intercept float64) float64 {
		return (float64(t.gain[feature]*own) - float64(t.drift[feature]*intercept)) / t.weight
	})
	if t.data.L2 == 0 {
		return g
	}
	for k, j := range q.At.Index {
		at, asked := j, true
		if q.Gradient == solver.OnSet {
			at, asked = slices.BinarySearch(q.Set, j)
		}
		if asked && !t.data.IsIntercept(j) {
			g[at] += float64(t.data.L2 * q.At.Value[k])
		}
	}
	return g
}

// diagonal is approximate. Centring needs Σ h·z, which workers do not send, so it takes h to be
// constant where z is nonzero. That is exact for columns of zeros and ones.
func (t *transform) diagonal(sums []float64, extent solver.Extent) []float64 {
	return t.each(sums, extent, func(feature int, own, intercept float64) float64 {
		gain, drift := t.gain[feature], t.drift[feature]
		if feature == len(t.moments.Std) || gain == 0 {
			return gain * own / t.weight
		}
		spread := t.moments.Std[feature] / t.Sigma(feature)
		mean := drift + (t.moments.Mean[feature]-t.centre(feature))/t.Sigma(feature)
		kept := max(0, 1-2*drift*mean/(float64(spread*spread)+float64(mean*mean)))
		return (float64(kept*gain*gain*own)+float64(drift*drift*intercept))/t.weight + t.data.L2
	})
}

func (t *transform) hessian(sums []float64) []float64 {
	n := len(t.places)
	at := func(i, k int) float64 { return sums[max(i, k)*(max(i, k)+1)/2+min(i, k)] }
	gain, drift := make([]float64, n), make([]float64, n)
	for k, p := range t.places {
		gain[k], drift[k] = t.gain[p.feature], t.drift[p.feature]
	}
	// cross[m][k] pairs the solver's column k with the workers' intercept at m, and raw[m][k] the workers' column.
	cross, raw := map[int][]float64{}, map[int][]float64{}
	for _, p := range t.places {
		if m := p.intercept; cross[m] == nil {
			cross[m], raw[m] = make([]float64, n), make([]float64, n)
			for k, q := range t.places {
				raw[m][k] = at(m, q.own)
				cross[m][k] = float64(gain[k]*raw[m][k]) - float64(drift[k]*at(m, q.intercept))
			}
		}
	}
	for i, p := range t.places {
		from, to := sums[p.own*(p.own+1)/2:], sums[i*(i+1)/2:][:i+1]
		a, c, mine := gain[i]/t.weight, drift[i]/t.weight, cross[p.intercept]
		margin, link := -1, 0.0
		for k, q := range t.places[:i+1] {
			if q.intercept != margin {
				margin, link = q.intercept, raw[q.intercept][i]
			}
			to[k] = float64(a*(float64(gain[k]*from[q.own])-float64(drift[k]*link))) - float64(c*mine[k])
		}
		if p.own != p.intercept {
			to[i] += t.data.L2
		}
	}
	return sums[:n*(n+1)/2]
}
