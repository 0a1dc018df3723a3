package pass

import (
	"math"

	"github.com/ppgd/ppgd/internal/compute/exact"
	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/elementary"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// A tally is a ppgdpb.Tally being added up.
type tally struct {
	sums                 []exact.Sum
	histogram, confusion []int64
}

func newTally(shape round.TallyShape) tally {
	return tally{make([]exact.Sum, shape.Sums), make([]int64, shape.Histogram), make([]int64, shape.Confusion)}
}

func (t *tally) add(share *blockTally) {
	for i, x := range share.sums {
		t.sums[i].Add(x)
	}
	addFixed(t.histogram, share.histogram)
	addFixed(t.confusion, share.confusion)
}

// addFixed adds terms in units of round.TallyUnit. Processors differ in how they convert a float that is
// out of range, so none is.
func addFixed(sums []int64, terms []float64) {
	for i, x := range terms {
		if x != 0 {
			sums[i] += int64(within(math.Round(x/round.TallyUnit), 0x1p62))
		}
	}
}

// within clamps x to ±limit, and turns NaN into -limit.
func within(x, limit float64) float64 {
	if x > -limit {
		return min(x, limit)
	}
	return -limit
}

func (t *tally) answer() *ppgdpb.Tally {
	if len(t.sums) == 0 {
		return nil
	}
	answer := &ppgdpb.Tally{Histogram: t.histogram, Confusion: t.confusion}
	for i := range t.sums {
		answer.Sums = append(answer.Sums, &ppgdpb.Scalar{Parts: t.sums[i].Partials()})
	}
	return answer
}

// A blockTally is one block's share of a tally.
type blockTally struct {
	sums, histogram, confusion []float64
	// margins and probabilities are those of one row.
	margins, probabilities []float64
}

// addTally adds the rows of the batch to q's tally, given their weights v.
func (t *thread) addTally(p *plan, q *query, v []float64) {
	share, b, asked := &t.tally, &t.batch, q.Tally
	share.sums = append(share.sums[:0], make([]float64, len(q.tally.sums))...)
	share.histogram = append(share.histogram[:0], make([]float64, len(q.tally.histogram))...)
	share.confusion = append(share.confusion[:0], make([]float64, len(q.tally.confusion))...)
	share.margins = kernel.Grow(share.margins, q.margins)
	for i, weight := range v {
		if weight == 0 {
			continue
		}
		for m := range share.margins {
			share.margins[m] = b.Margin[m*len(v)+i]
		}
		label := b.Label[i]
		if len(share.confusion) > 0 {
			share.confusion[int(label)*len(p.problem.ClassLabels)+int(p.kind.Predict(share.margins))] += weight
		}
		if p.kind.Target != loss.OneOfMany {
			share.addRow(asked, 0, weight, share.margins[0], label, p.kind.Link.Mean(share.margins[0]))
			continue
		}
		share.probabilities = p.kind.AppendProbabilities(share.probabilities[:0], share.margins)
		for class := range asked.Centres {
			// A probability that has rounded to 0 or 1 takes about the log odds at which that begins.
			const surest = 1e-16
			chance := share.probabilities[class]
			logOdds := elementary.Log(max(chance, surest) / max(1-chance, surest))
			share.addRow(asked, class, weight, logOdds, float64(one(class == int(label))), chance)
		}
	}
	q.scalarsLock.Lock()
	defer q.scalarsLock.Unlock()
	q.tally.add(share)
}

func (s *blockTally) addRow(asked *ppgdpb.TallyQuery, margin int, weight, score, actual, predicted float64) {
	// One wild row must not swamp the moments, from which the bins of the next query are made, or overflow a bin.
	const farScore, farPrediction = 32, 1 << 12
	miss, deviation := actual-predicted, actual-asked.LabelCentre
	s.sums[round.SquaredErrors] += float64(weight * miss * miss)
	s.sums[round.Labels] += float64(weight * deviation)
	s.sums[round.SquaredLabels] += float64(weight * deviation * deviation)
	u := within((score-asked.Centres[margin])/asked.Scales[margin], farScore)
	first, second := round.ScoreSums(margin)
	s.sums[first] += float64(weight * u)
	s.sums[second] += float64(weight * u * u)
	if asked.Bins == 0 {
		return
	}
	bins := int(asked.Bins)
	bin := s.histogram[(margin*bins+int((1+u/(1+math.Abs(u)))*float64(bins)/2))*round.BinSums:]
	actual, predicted = actual/asked.LabelUnit, within(predicted/asked.LabelUnit, farPrediction)
	bin[round.BinWeight] += weight
	bin[round.BinActual] += float64(weight * actual)
	bin[round.BinPredicted] += float64(weight * predicted)
	bin[round.BinAbsoluteError] += float64(weight * math.Abs(actual-predicted))
}
