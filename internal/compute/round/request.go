package round

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/ppgd/ppgd/internal/compute/loss"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

const (
	// MaxThinning is the largest thinning that a query may ask for.
	MaxThinning = 16
	// minBound is the least bound of a query, so that its grids do not underflow.
	minBound = 0x1p-960
	// maxBound is the greatest, so that they do not overflow.
	maxBound = 0x1p960
	// replyLimitBytes is the most that a protocol buffer can hold.
	replyLimitBytes = math.MaxInt32
)

// CheckRequest reports whether request is well formed for a data set of so many features.
func CheckRequest(request *ppgdpb.Request, features int) error {
	if err := cmp.Or(checkProblem(request.GetProblem()), checkSplit(request.GetProblem()), checkExpansion(request)); err != nil {
		return err
	}
	for i, query := range request.GetQueries() {
		if err := cmp.Or(checkQuery(request.GetProblem(), query, features), checkTally(request.GetProblem(), query)); err != nil {
			return fmt.Errorf("query %d: %w", i, err)
		}
	}
	if bytes := MaxReplyBytes(request, features); bytes > replyLimitBytes {
		return fmt.Errorf("the reply would take %d bytes, more than the limit of %d", bytes, replyLimitBytes)
	}
	return nil
}

func checkProblem(p *ppgdpb.Problem) error {
	kind, ok := loss.Lookup(p.GetLoss())
	if !ok {
		return fmt.Errorf("unknown loss %q", p.GetLoss())
	}
	labels, weights := p.GetClassLabels(), p.GetClassWeights()
	switch {
	case kind.Classifies() && len(labels) < 2, kind.Binary() && len(labels) > 2:
		return fmt.Errorf("the %s loss cannot have %d classes", kind, len(labels))
	case p.GetStratified() && !kind.Classifies():
		return fmt.Errorf("the %s loss has no classes to stratify", kind)
	case !ascending(labels):
		return errors.New("the class labels do not ascend")
	case len(weights) > 0 && (!kind.Classifies() || len(weights) != len(labels)):
		return fmt.Errorf("%d class weights do not suit the %s loss with %d classes", len(weights), kind, len(labels))
	case kind.Parameter != nil && !(Parameter(p) > 0):
		return fmt.Errorf("--%s is %v, not positive", kind.Parameter.Flag, Parameter(p))
	case !hasStatistic(kind, p.GetStatistic()):
		return fmt.Errorf("the %s loss has no statistic %v", kind, p.GetStatistic())
	case p.GetHalf() > 2:
		return fmt.Errorf("there is no half %d", p.GetHalf())
	}
	for _, w := range weights {
		if !(w > 0 && w <= 1) {
			return fmt.Errorf("a class weight is %v, outside (0, 1]", w)
		}
	}
	return nil
}

// Parameter returns the value of the loss's parameter. That of the Huber loss has a field of its own.
func Parameter(p *ppgdpb.Problem) float64 { return cmp.Or(p.GetParameter(), p.GetHuberDelta()) }

func hasStatistic(kind *loss.Loss, statistic ppgdpb.Statistic) bool {
	switch statistic {
	case ppgdpb.Statistic_STATISTIC_INFORMATION:
		return kind.Target != loss.OneOfMany
	case ppgdpb.Statistic_STATISTIC_PARAMETER_SLOPE:
		return kind.Parameter != nil && kind.Parameter.Slope != nil
	default:
		return statistic == ppgdpb.Statistic_STATISTIC_LOSS
	}
}

func checkQuery(p *ppgdpb.Problem, q *ppgdpb.Query, features int) error {
	coordinates := uint64(Margins(p, q)) * uint64(features+len(p.GetTerms())+1)
	for _, list := range [][]uint64{q.GetIndex(), q.GetSet()} {
		if !ascending(list) || len(list) > 0 && list[len(list)-1] >= coordinates {
			return fmt.Errorf("coordinates must ascend and be below %d", coordinates)
		}
	}
	byFold := q.GetRows() == ppgdpb.Rows_ROWS_IN_FOLD || q.GetRows() == ppgdpb.Rows_ROWS_OUTSIDE_FOLD ||
		q.GetRows() == ppgdpb.Rows_ROWS_VALIDATION && p.GetFolds() > 0
	folds := uint64(p.GetFolds()) * uint64(max(1, p.GetRepeats()))
	slopes := q.GetGradient() != ppgdpb.Extent_EXTENT_NONE
	curvatures := q.GetDiagonal() != ppgdpb.Extent_EXTENT_NONE || q.GetHessian()
	switch {
	case len(q.GetIndex()) != len(q.GetValue()):
		return fmt.Errorf("the point has %d coordinates and %d values", len(q.GetIndex()), len(q.GetValue()))
	case ppgdpb.Rows_name[int32(q.GetRows())] == "":
		return fmt.Errorf("unknown rows %d", q.GetRows())
	case ppgdpb.Extent_name[int32(q.GetGradient())] == "" || ppgdpb.Extent_name[int32(q.GetDiagonal())] == "":
		return fmt.Errorf("unknown extent among %d and %d", q.GetGradient(), q.GetDiagonal())
	case byFold && uint64(q.GetFold()) >= folds:
		return fmt.Errorf("there is no fold %d among %d", q.GetFold(), folds)
	case q.GetPart() >= max(1, q.GetParts()) || q.GetParts() > 0 && (slopes || curvatures):
		return fmt.Errorf("part %d of %d does not exist, or is asked for more than scalars", q.GetPart(), q.GetParts())
	case q.GetRows() == ppgdpb.Rows_ROWS_VALIDATION && (slopes || curvatures):
		return errors.New("the validation rows give scalars only")
	case q.GetHessianRow() > 0 && (int(q.GetHessianRow()) > len(q.GetSet()) || Margins(p, q) > 1):
		return fmt.Errorf("the Hessian has no row %d that can be asked for alone", q.GetHessianRow())
	case q.GetWindow().GetFrom() > q.GetWindow().GetTo() || q.GetWindow().GetTo() > coordinates:
		return fmt.Errorf("the window %v is not within the %d coordinates", q.GetWindow(), coordinates)
	case slopes && !isBound(q.GetGradientBound()):
		return fmt.Errorf("the gradient bound is %v, not a power of two in range", q.GetGradientBound())
	case curvatures && !isBound(q.GetCurvatureBound()):
		return fmt.Errorf("the curvature bound is %v, not a power of two in range", q.GetCurvatureBound())
	case !(q.GetThinning() >= 0 && q.GetThinning() <= MaxThinning):
		return fmt.Errorf("the thinning is %v, outside [0, %d]", q.GetThinning(), MaxThinning)
	}
	return nil
}

func isBound(x float64) bool {
	fraction, _ := math.Frexp(x)
	return fraction == 0.5 && x >= minBound && x <= maxBound
}

func ascending[T uint64 | float64](list []T) bool {
	for i := 1; i < len(list); i++ {
		if inOrder := list[i-1] < list[i]; !inOrder {
			return false
		}
	}
	return true
}
