package pass

import (
	"slices"

	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/fault"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// rows holds what the queries need to know about each row of a block.
type rows struct {
	first int64
	// label is the block's own labels, or classes.
	label, classes []float64
	// weight is v where every row counts, and selected is v for the last query by fold.
	weight, selected []float64
	// folds is empty until a query needs it.
	folds []uint32
}

func (r *rows) load(p *plan, b *packed.Block, totalWeight float64) error {
	r.first, r.label, r.folds = b.FirstRow, b.Label, r.folds[:0]
	if p.kind.Classifies() {
		r.classes = kernel.Grow(r.classes, b.Rows())
		if i := findClasses(r.classes, b.Label, p.problem.ClassLabels); i >= 0 {
			return fault.Inputf("row %d has the label %v, which is not a class of the training set", b.FirstRow+int64(i)+1, b.Label[i])
		}
		r.label = r.classes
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
	if q.Rows == ppgdpb.Rows_ROWS_ALL || p.problem.Folds == 0 {
		return r.weight
	}
	var factor [2]float64
	factor[one(q.Rows != ppgdpb.Rows_ROWS_OUTSIDE_FOLD)] = 1
	if len(r.folds) == 0 {
		r.folds = kernel.Grow(r.folds, len(r.weight))
		round.Folds(r.folds, p.problem.Seed, r.first, p.problem.Folds)
	}
	r.selected = kernel.Grow(r.selected, len(r.weight))
	selected, weight, fold := r.selected, r.weight, q.Fold
	for i, f := range r.folds {
		selected[i] = weight[i] * factor[one(f == fold)]
	}
	return selected
}

// one turns a condition into 0 or 1. It compiles without a branch, for conditions that look random.
func one(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
