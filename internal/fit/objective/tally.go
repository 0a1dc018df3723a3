package objective

import (
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/exact"
	"github.com/ppgd/ppgd/internal/compute/round"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// A Tally tells how a point's predictions on some rows compare with their labels. It holds weighted sums,
// so the tallies of one query on several samples add up.
type Tally struct {
	// Histograms has one entry a margin, and Confusion one for each actual and then each predicted class.
	// Both are empty unless bins were asked for.
	Histograms []Histogram
	Confusion  []float64

	weight float64
	sums   []float64
}

func newTally(asked *ppgdpb.TallyQuery, a *ppgdpb.Answer) Tally {
	t := Tally{weight: exact.Value(a.GetWeight())}
	for _, sum := range a.GetTally().GetSums() {
		t.sums = append(t.sums, exact.Value(sum.GetParts()))
	}
	for _, n := range a.GetTally().GetConfusion() {
		t.Confusion = append(t.Confusion, float64(n)*round.TallyUnit)
	}
	var bins Histogram
	unit := round.TallyUnit * asked.GetLabelUnit()
	for sums := range slices.Chunk(a.GetTally().GetHistogram(), round.BinSums) {
		bins = append(bins, Bin{
			Weight: float64(sums[round.BinWeight]) * round.TallyUnit, Actual: float64(sums[round.BinActual]) * unit,
			Predicted: float64(sums[round.BinPredicted]) * unit, Distance: float64(sums[round.BinAbsoluteError]) * unit,
		})
	}
	if len(bins) > 0 {
		t.Histograms = slices.Collect(slices.Chunk(bins, int(asked.GetBins())))
	}
	return t
}

// Pool returns the score of all the rows of some scores. They answer one query, though at different points.
func Pool(scores []Score) Score {
	first := &scores[0].Tally
	all := Score{Tally: Tally{sums: make([]float64, len(first.sums)), Confusion: make([]float64, len(first.Confusion))}}
	for _, h := range first.Histograms {
		all.Histograms = append(all.Histograms, make(Histogram, len(h)))
	}
	for _, s := range scores {
		all.Weight += s.Weight
	}
	all.weight = all.Weight
	for _, s := range scores {
		if s.Weight == 0 {
			continue
		}
		all.Loss += float64(s.Weight / all.Weight * s.Loss)
		all.Error += float64(s.Weight / all.Weight * s.Error)
		for i, sum := range s.sums {
			all.sums[i] += sum
		}
		for i, weight := range s.Confusion {
			all.Confusion[i] += weight
		}
		for m, h := range s.Histograms {
			for i, b := range h {
				all.Histograms[m][i].add(b)
			}
		}
	}
	return all
}

// MeanSquaredError and LabelVariance suit a loss with one margin.
func (t *Tally) MeanSquaredError() float64 { return t.sums[round.SquaredErrors] / t.weight }

// LabelVariance is the mean squared error of the best constant for these very rows.
func (t *Tally) LabelVariance() float64 {
	_, variance := t.moments(round.Labels, round.SquaredLabels)
	return variance
}

func (t *Tally) moments(first, second int) (mean, variance float64) {
	mean = t.sums[first] / t.weight
	return mean, max(0, t.sums[second]/t.weight-float64(mean*mean))
}

// binned returns the query for histograms whose bins suit the scores that this tally, of the query asked, saw.
func (t *Tally) binned(asked *ppgdpb.TallyQuery, bins uint32) *ppgdpb.TallyQuery {
	// A constant score has no spread but its rounding, which must not scatter it over the bins.
	const leastSpread = 1e-6
	binned := &ppgdpb.TallyQuery{Bins: bins, LabelCentre: asked.GetLabelCentre(), LabelUnit: asked.GetLabelUnit()}
	for m, scale := range asked.GetScales() {
		mean, variance := 0.0, 1.0
		if t.weight > 0 {
			mean, variance = t.moments(round.ScoreSums(m))
		}
		binned.Centres = append(binned.Centres, asked.GetCentres()[m]+float64(mean*scale))
		binned.Scales = append(binned.Scales, max(math.Sqrt(variance), leastSpread)*scale)
	}
	return binned
}

// AUC returns the mean, over the margins for which it is defined, of the AUC of a class against the others.
func (t *Tally) AUC() (auc float64, defined bool) {
	classes := 0.0
	for _, h := range t.Histograms {
		if one, ok := h.AUC(); ok {
			auc, classes = auc+one, classes+1
		}
	}
	return auc / classes, classes > 0
}

// AUCByParts returns a value for each part of some rows, or nil if the rows have no AUC. The weighted mean of the
// values is that AUC, and their spread gives its standard error. They are the jackknife's pseudo-values, as a small
// part's own AUC would rest on very few pairs.
func AUCByParts(parts []Score) []float64 {
	all := Pool(parts)
	auc, defined := all.AUC()
	if !defined {
		return nil
	}
	values, bias := make([]float64, len(parts)), 0.0
	for k, part := range parts {
		if part.Weight == 0 || len(parts) == 1 {
			continue
		}
		rest := Pool(slices.Concat(parts[:k], parts[k+1:]))
		if without, defined := rest.AUC(); defined {
			values[k] = (auc - without) * rest.Weight / part.Weight
			bias += float64(part.Weight / all.Weight * values[k])
		}
	}
	for k := range values {
		values[k] += auc - bias
	}
	return values
}
