package objective

import (
	"context"
	"errors"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/exact"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/solver"
)

// Information is what standard errors are made of.
type Information struct {
	// Matrix is the lower triangle, row by row, of the mean Fisher information of a row. Pearson is the mean
	// squared Pearson residual.
	Matrix  []float64
	Pearson float64
	// Weight is the total weight of the rows, of which Rows have any.
	Weight float64
	Rows   int64
}

// Information measures a loss of one margin at x, on a set of coordinates that is not empty. The Hessian block of
// a query has about five digits, which an inverse would lose, so this takes a pass for each coordinate.
func (s *Smooth) Information(ctx context.Context, x solver.Vector, set []int) (Information, error) {
	// This many rows of the matrix keep a round short, and its reply within a megabyte or so.
	const perRound = 64
	s = s.measuring(ppgdpb.Statistic_STATISTIC_INFORMATION)
	// With a bound that is surely too low, each query is asked again on the finest grid that its rows allow.
	s.data.GradientBound = s.data.CurvatureBound * 0x1p-60
	wireSet := s.withIntercepts(set)
	queries := make([]*ppgdpb.Query, len(wireSet))
	for k := range queries {
		queries[k] = s.encode(solver.Query{At: x, Set: set, Gradient: solver.OnSet}, s.sample)
		queries[k].HessianRow = uint32(k + 1)
	}
	var triangle []float64
	var answers []*ppgdpb.Answer
	for chunk := range slices.Chunk(queries, perRound) {
		var err error
		if answers, err = s.run(ctx, chunk); err != nil {
			return Information{}, err
		}
		if slices.ContainsFunc(answers, overflows) {
			return Information{}, errors.New("the information of some row overflows")
		}
		for k, a := range answers {
			triangle = append(triangle, a.GetGradient()[:chunk[k].GetHessianRow()]...)
		}
	}
	a := answers[0]
	t := transform{Smooth: s, weight: exact.Value(a.GetWeight()), places: s.places(set, wireSet)}
	return Information{
		Matrix: t.hessian(triangle), Pearson: exact.Value(a.GetLoss()) / t.weight,
		Weight: t.weight * s.data.Manifest.Weight, Rows: int64(exact.Value(a.GetError())),
	}, nil
}
