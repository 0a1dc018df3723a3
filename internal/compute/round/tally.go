package round

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/exact"
	"github.com/ppgd/ppgd/internal/compute/loss"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// The places in a Tally's sums. After them come two for each margin: see ScoreSums.
const (
	SquaredErrors = iota
	Labels
	SquaredLabels
	fixedSums
)

// ScoreSums returns the places in a Tally's sums of the first and second moments of a margin's scores.
func ScoreSums(margin int) (first, second int) { return fixedSums + 2*margin, fixedSums + 2*margin + 1 }

// The sums of one bin of a Tally's histogram, in their order.
const (
	BinWeight = iota
	BinActual
	BinPredicted
	BinAbsoluteError
	BinSums
)

const (
	// TallyUnit is what 1 stands for in a Tally's integers. A block of a trillionth of the weight still
	// counts, and a sum can reach half a million before it overflows.
	TallyUnit = 0x1p-44
	// maxBins bounds the size of a reply.
	maxBins = 1 << 12
)

// A TallyShape holds the lengths of the lists in a Tally.
type TallyShape struct{ Sums, Histogram, Confusion int }

func tallyShapeOf(p *ppgdpb.Problem, q *ppgdpb.Query) TallyShape {
	asked := q.GetTally()
	if asked == nil {
		return TallyShape{}
	}
	margins := len(asked.GetCentres())
	shape := TallyShape{Sums: fixedSums + 2*margins, Histogram: margins * int(asked.GetBins()) * BinSums}
	if asked.GetBins() > 0 && loss.Must(p.GetLoss()).Classifies() {
		shape.Confusion = len(p.GetClassLabels()) * len(p.GetClassLabels())
	}
	return shape
}

func shapeOfTally(t *ppgdpb.Tally) TallyShape {
	return TallyShape{len(t.GetSums()), len(t.GetHistogram()), len(t.GetConfusion())}
}

// maxBytes allows each sum all its parts, and each integer the longest varint.
func (s TallyShape) maxBytes() int64 {
	return int64(s.Sums)*(8+8*exact.MaxPartials) + 10*int64(s.Histogram+s.Confusion)
}

func checkTally(p *ppgdpb.Problem, q *ppgdpb.Query) error {
	asked := q.GetTally()
	notPositive := func(x float64) bool { return !(x > 0 && x <= math.MaxFloat64) }
	switch {
	case asked == nil:
		return nil
	case q.GetMoments():
		return errors.New("the columns' moments have no predictions to tally")
	case len(asked.GetCentres()) != Margins(p, q) || len(asked.GetScales()) != Margins(p, q):
		return fmt.Errorf("a tally needs a centre and a scale for each of %d margins", Margins(p, q))
	case notPositive(asked.GetLabelUnit()) || slices.ContainsFunc(asked.GetScales(), notPositive):
		return errors.New("a tally's scales and unit must be positive")
	case asked.GetBins() > maxBins:
		return fmt.Errorf("the tally has %d bins, more than %d", asked.GetBins(), maxBins)
	}
	return nil
}

// mergeTally adds two tallies of one shape, which may both be nil.
func mergeTally(into, from *ppgdpb.Tally) {
	for i, sum := range from.GetSums() {
		into.Sums[i].Parts = addScalars(into.Sums[i].GetParts(), sum.GetParts())
	}
	for i, n := range from.GetHistogram() {
		into.Histogram[i] += n
	}
	for i, n := range from.GetConfusion() {
		into.Confusion[i] += n
	}
}
