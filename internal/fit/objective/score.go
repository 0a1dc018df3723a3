package objective

import (
	"context"

	"github.com/ppgd/ppgd/internal/compute/exact"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/solver"
)

// A Score measures a point on held-out rows. Loss and Error are means, and 0 where Weight is.
// Loss is counted from that of perfect predictions, which differs from fold to fold: it is half the deviance.
type Score struct{ Weight, Loss, Error float64 }

// Score measures x on each of the samples, in one round.
func (s *Smooth) Score(ctx context.Context, x solver.Vector, samples []Sample) ([]Score, error) {
	wire := make([]*ppgdpb.Query, len(samples))
	for i, sample := range samples {
		wire[i] = s.encode(solver.Query{At: x}, sample)
		wire[i].Error, wire[i].Deviance = true, !s.data.RawLoss
	}
	sums, err := s.run(ctx, wire)
	scores := make([]Score, len(sums))
	for i, a := range sums {
		if weight := exact.Value(a.GetWeight()); weight > 0 {
			scores[i] = Score{weight, exact.Value(a.GetLoss()) / weight, exact.Value(a.GetError()) / weight}
		}
	}
	return scores, err
}
