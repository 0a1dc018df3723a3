package round

import (
	"errors"
	"math"
	"slices"

	ppgdpb "github.com/ppgd/ppgd/proto"
)

const (
	// MaxBins lets a byte name a bin of an axis.
	MaxBins = 256
	// MaxRelativeWeight is the most times the mean weight that a row counts with in a histogram's noise,
	// which needs a bound to be summed exactly.
	MaxRelativeWeight = 1 << 10
)

// TermMoments returns the statistics of a feature that is 1 in a share of the rows, and otherwise 0.
func TermMoments(share float64) (mean, std float64, density float32) {
	return share, math.Sqrt(share * (1 - share)), float32(share)
}

// Bins returns the number of bins of an axis.
func Bins(axis *ppgdpb.Axis) int {
	if cuts := len(axis.GetCuts()); cuts > 0 {
		return cuts + 1
	}
	return len(axis.GetFeatures()) + 1
}

// Cells returns the number of cells in some of the tables of a query, for one margin.
func Cells(h *ppgdpb.Histograms, tables ...*ppgdpb.Table) (total int) {
	for _, table := range tables {
		cells := 1
		for _, axis := range table.GetAxes() {
			cells *= Bins(h.GetAxes()[axis])
		}
		total += cells
	}
	return total
}

// expansionShape returns the shape of the answer to a query for histograms or an excerpt.
func expansionShape(problem *ppgdpb.Problem, query *ppgdpb.Query) (shape Shape, is bool) {
	if e := query.GetExcerpt(); e != nil {
		return Shape{Gradient: len(e.GetFeatures()) * int(e.GetSize())}, true
	}
	h := query.GetHistograms()
	if h == nil {
		return shape, false
	}
	cells := Margins(problem, query) * Cells(h, h.GetTables()...)
	return Shape{Gradient: cells, Diagonal: 2 * cells}, true
}

// checkExpansion needs no count of the features, as one that no block stores is 0 throughout.
func checkExpansion(request *ppgdpb.Request) error {
	if slices.ContainsFunc(request.GetProblem().GetTerms(), func(t *ppgdpb.Term) bool {
		return len(t.GetTests()) == 0 || len(t.GetTests()) > 2 || !(t.GetShare() >= 0 && t.GetShare() <= 1)
	}) {
		return errors.New("a term needs one or two tests, and a share from 0 to 1")
	}
	for _, q := range request.GetQueries() {
		h, e := q.GetHistograms(), q.GetExcerpt()
		vectors := q.GetGradient() != ppgdpb.Extent_EXTENT_NONE || q.GetDiagonal() != ppgdpb.Extent_EXTENT_NONE || q.GetHessian()
		switch {
		case h == nil && e == nil:
		case h != nil && e != nil || vectors || q.GetRows() == ppgdpb.Rows_ROWS_VALIDATION:
			return errors.New("histograms and excerpts are of training rows, and share their query with no other vector")
		case e != nil && (e.GetSize() == 0 || uint64(e.GetSize()) > e.GetRows() || e.GetRows() > math.MaxInt64/uint64(e.GetSize())):
			return errors.New("an excerpt has an impossible size")
		case h != nil && !(isBound(q.GetGradientBound()) && isBound(q.GetCurvatureBound())):
			return errors.New("the bounds of histograms are not powers of two in range")
		case slices.ContainsFunc(h.GetAxes(), func(a *ppgdpb.Axis) bool {
			return Bins(a) > MaxBins || !ascending(a.GetCuts()) || len(a.GetCuts()) > 0 && len(a.GetFeatures()) != 1
		}):
			return errors.New("an axis has too many bins, or cuts that do not suit it")
		case slices.ContainsFunc(h.GetTables(), func(t *ppgdpb.Table) bool {
			return len(t.GetAxes()) == 0 || len(t.GetAxes()) > 2 || int(slices.Max(t.GetAxes())) >= len(h.GetAxes())
		}):
			return errors.New("a table needs one or two of the axes")
		}
	}
	return nil
}
