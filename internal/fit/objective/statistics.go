package objective

import (
	"context"

	"google.golang.org/protobuf/proto"

	"github.com/ppgd/ppgd/internal/compute/exact"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/solver"
)

// measuring returns a copy of s whose rounds sum another statistic, and whose problem is its own.
func (s *Smooth) measuring(statistic ppgdpb.Statistic) *Smooth {
	other := s.WithL2(0)
	other.data.Problem = proto.CloneOf(s.data.Problem)
	other.data.Problem.Statistic = statistic
	return other
}

// ParameterSlope returns the derivative at x of the mean negative log-likelihood by the logarithm of the loss's
// parameter, where that has the given value.
func (s *Smooth) ParameterSlope(ctx context.Context, x solver.Vector, parameter float64) (float64, error) {
	s = s.measuring(ppgdpb.Statistic_STATISTIC_PARAMETER_SLOPE)
	s.data.Problem.Parameter = parameter
	sums, err := s.run(ctx, []*ppgdpb.Query{s.encode(solver.Query{At: x}, s.sample)})
	if err != nil {
		return 0, err
	}
	return exact.Value(sums[0].GetLoss()) / exact.Value(sums[0].GetWeight()), nil
}
