package pass

import (
	"errors"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/elementary"
	"github.com/ppgd/ppgd/internal/fault"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// rows holds what the queries need to know about each row of a block.
type rows struct {
	first int64
	// label is the block's own labels, or classes.
	label, classes []float64
	// offset is the block's own offsets, or logs.
	offset, logs []float64
	key          []float64
	// weight is v where every row counts, and selected is v for the last query by fold.
	weight, selected []float64
	// folds is empty until a query needs it, and then holds the rows' folds in one deal.
	folds []uint32
	deal  uint32
}

func (r *rows) load(p *plan, b *packed.Block, totalWeight float64) error {
	r.first, r.label, r.key, r.folds = b.FirstRow, b.Label, b.Key, r.folds[:0]
	if p.problem.Split != nil && len(b.Key) == 0 {
		return errors.New("the folds go by keys, and the shards have none")
	}
	if p.kind.Classifies() {
		r.classes = kernel.Grow(r.classes, b.Rows())
		if i := findClasses(r.classes, b.Label, p.problem.ClassLabels); i >= 0 {
			return fault.Inputf("row %d has the label %v, which is not a class of the training set", b.FirstRow+int64(i)+1, b.Label[i])
		}
		r.label = r.classes
	}
	if r.offset = b.Offset; p.problem.LogOffset {
		r.logs = r.logs[:0]
		for _, offset := range b.Offset {
			r.logs = append(r.logs, elementary.Log(max(0, offset)))
		}
		r.offset = r.logs
	}
	r.weight = kernel.Grow(r.weight, b.Rows())
	if len(b.Weight) == 0 {
		fill(r.weight, 1/totalWeight)
	}
	for i, w := range b.Weight {
		r.weight[i] = w / totalWeight
	}
	if factors := p.problem.ClassWeights; len(factors) > 0 {
		for i, class := range r.classes {
			r.weight[i] *= factors[int(class)]
		}
	}
	return nil
}

// findClasses sets dst to the position of each label among classes. It returns the first row whose
// label is none of them, or -1.
func findClasses(dst, labels, classes []float64) (stray int) {
	done := 0
	if len(classes) == 2 {
		done = kernel.Indicate(dst, labels, classes[0], classes[1])
	}
	for i := done; i < len(labels); i++ {
		// Most labels are consecutive whole numbers, which need no search.
		class := int(labels[i] - classes[0])
		if class < 0 || class >= len(classes) || classes[class] != labels[i] {
			var found bool
			if class, found = slices.BinarySearch(classes, labels[i]); !found {
				return i
			}
		}
		dst[i] = float64(class)
	}
	return -1
}

// weights returns v for a query, which is 0 in the rows that it leaves out.
func (r *rows) weights(p *plan, q *query) []float64 {
	byFold := q.Rows != ppgdpb.Rows_ROWS_ALL && p.problem.Folds > 0
	if !byFold && q.Parts == 0 {
		return r.weight
	}
	r.selected = kernel.Grow(r.selected, len(r.weight))
	selected, weight, split := r.selected, r.weight, p.problem.Split
	if byFold {
		// The factors are those of the rows in lower folds, in the query's own, and in higher ones.
		factor := [3]float64{0, 1, 0}
		if q.Rows == ppgdpb.Rows_ROWS_OUTSIDE_FOLD {
			factor = [3]float64{float64(one(!split.GetByTime())), 0, 1}
		}
		fold := q.Fold % p.problem.Folds
		for i, f := range r.foldsFor(p.problem, q) {
			selected[i] = weight[i] * factor[one(f >= fold)+one(f > fold)]
		}
	} else {
		copy(selected, weight)
	}
	if parts := int(q.Parts); parts > 0 && split != nil && !split.ByTime {
		for i, key := range r.key {
			selected[i] *= float64(one(math.Float64bits(key)%uint64(parts) == uint64(q.Part)))
		}
	} else if parts > 0 {
		// Clear the gaps between the rows of the part.
		for kept := (int(q.Part)-int(r.first%int64(parts))+parts)%parts - parts; kept < len(selected); kept += parts {
			clear(selected[max(0, kept+1):min(len(selected), kept+parts)])
		}
	}
	return selected
}

func (r *rows) foldsFor(p *ppgdpb.Problem, q *query) []uint32 {
	deal := q.Fold / p.Folds
	if len(r.folds) > 0 && r.deal == deal {
		return r.folds
	}
	r.folds, r.deal = kernel.Grow(r.folds, len(r.weight)), deal
	if seed := p.Seed + uint64(deal); p.Split != nil {
		round.SplitFolds(r.folds, r.key, p.Split)
	} else if p.Stratified && q.Rows != ppgdpb.Rows_ROWS_VALIDATION {
		round.StratifiedFolds(r.folds, r.classes, len(p.ClassLabels), seed, r.first, p.Folds)
	} else {
		round.Folds(r.folds, seed, r.first, p.Folds)
	}
	return r.folds
}

// leastLoss returns the block's loss under perfect predictions, given the rows' weights v.
func (r *rows) leastLoss(p *plan, v []float64) (sum float64) {
	for i := 0; p.kind.Least != nil && i < len(v); i++ {
		if v[i] != 0 {
			sum += float64(v[i] * p.kind.Least(r.label[i], round.Parameter(p.problem)))
		}
	}
	return sum
}

// one turns a condition into 0 or 1. It compiles without a branch, for conditions that look random.
func one(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
