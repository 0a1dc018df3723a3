package round

import (
	"fmt"

	"github.com/ppgd/ppgd/internal/compute/exact"
	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/internal/compute/loss"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// A Shape holds the lengths of the vectors in an answer.
type Shape struct {
	Gradient, Diagonal, Hessian int
	Tally                       TallyShape
}

// ShapeOf returns the shape of the answer to a query, on a data set that stores so many features.
func ShapeOf(problem *ppgdpb.Problem, query *ppgdpb.Query, features int) Shape {
	if shape, is := expansionShape(problem, query); is {
		return shape
	}
	set := len(query.GetSet())
	length := func(extent ppgdpb.Extent) int {
		switch extent {
		case ppgdpb.Extent_EXTENT_SET:
			return set
		case ppgdpb.Extent_EXTENT_ALL:
			from, to := Window(problem, query, features)
			return to - from
		default:
			return 0
		}
	}
	shape := Shape{Gradient: length(query.GetGradient()), Diagonal: length(query.GetDiagonal()), Tally: tallyShapeOf(problem, query)}
	if query.GetHessian() {
		shape.Hessian = set * (set + 1) / 2
	}
	return shape
}

// Window returns the range of coordinates that a query's vectors of extent ALL cover, on a data set that stores so
// many features.
func Window(problem *ppgdpb.Problem, query *ppgdpb.Query, features int) (from, to int) {
	if w := query.GetWindow(); w != nil {
		return int(w.GetFrom()), int(w.GetTo())
	}
	return 0, Margins(problem, query) * (features + len(problem.GetTerms()) + 1)
}

// Margins returns how many margins a row has in a query.
func Margins(problem *ppgdpb.Problem, query *ppgdpb.Query) int {
	if query.GetMoments() {
		return 1
	}

	return loss.Must(problem.GetLoss()).Margins(len(problem.GetClassLabels()))
}

// MaxReplyBytes returns a bound on the encoded size of a reply to request.
func MaxReplyBytes(request *ppgdpb.Request, features int) int64 {
	const framingBytes = 128
	var bytes int64
	for _, query := range request.GetQueries() {
		shape := ShapeOf(request.GetProblem(), query, features)
		bytes += framingBytes + 8*int64(3*exact.MaxPartials+shape.Gradient+shape.Diagonal+shape.Hessian) + shape.Tally.maxBytes()
	}
	return bytes
}

// CheckReply reports whether reply has the shape that request calls for.
func CheckReply(request *ppgdpb.Request, features int, reply *ppgdpb.Reply) error {
	if got, want := len(reply.GetAnswers()), len(request.GetQueries()); got != want {
		return fmt.Errorf("the reply has %d answers for %d queries", got, want)
	}
	for i, answer := range reply.GetAnswers() {
		if got, want := shapeOfAnswer(answer), ShapeOf(request.GetProblem(), request.GetQueries()[i], features); got != want {
			return fmt.Errorf("answer %d has vectors of lengths %+v, not %+v", i, got, want)
		}
		if n := max(len(answer.GetWeight()), len(answer.GetLoss()), len(answer.GetError())); n > exact.MaxPartials {
			return fmt.Errorf("answer %d has a scalar in %d parts, more than %d", i, n, exact.MaxPartials)
		}
	}
	return nil
}

func shapeOfAnswer(a *ppgdpb.Answer) Shape {
	return Shape{len(a.GetGradient()), len(a.GetDiagonal()), len(a.GetHessian()), shapeOfTally(a.GetTally())}
}

// Merge adds from to into, exactly. They answer one request over disjoint shards. An into without
// answers takes over those of from. On error, into is unchanged.
func Merge(into, from *ppgdpb.Reply) error {
	if len(into.GetAnswers()) == 0 {
		into.Answers = from.GetAnswers()
		return nil
	}
	if len(from.GetAnswers()) != len(into.Answers) {
		return fmt.Errorf("cannot add a reply of %d answers to one of %d", len(from.GetAnswers()), len(into.Answers))
	}
	for i, a := range into.Answers {
		if have, got := shapeOfAnswer(a), shapeOfAnswer(from.Answers[i]); have != got {
			return fmt.Errorf("answer %d: cannot add vectors of lengths %+v to %+v", i, got, have)
		}
	}
	for i, a := range into.Answers {
		b := from.Answers[i]
		a.Weight = addScalars(a.Weight, b.GetWeight())
		a.Loss = addScalars(a.Loss, b.GetLoss())
		a.Error = addScalars(a.Error, b.GetError())
		a.GradientPeak = max(a.GradientPeak, b.GetGradientPeak())
		a.CurvaturePeak = max(a.CurvaturePeak, b.GetCurvaturePeak())
		kernel.Axpy(1, b.GetGradient(), a.Gradient)
		kernel.Axpy(1, b.GetDiagonal(), a.Diagonal)
		kernel.Axpy(1, b.GetHessian(), a.Hessian)
		mergeTally(a.GetTally(), b.GetTally())
	}
	return nil
}

func addScalars(a, b []float64) []float64 {
	var sum exact.Sum
	sum.Merge(a)
	sum.Merge(b)
	return sum.Partials()
}
