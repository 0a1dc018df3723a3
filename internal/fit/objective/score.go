package objective

import (
	"context"

	"github.com/ppgd/ppgd/internal/compute/exact"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/solver"
)

// A Score measures a point on held-out rows. Loss and Error are means, and 0 where Weight is.
// Loss is counted from that of perfect predictions, which differs from fold to fold: it is half the deviance.
type Score struct {
	Weight, Loss, Error float64
	// Tally is empty unless it was asked for.
	Tally
}

// A Probe is a point of some g, and the rows to score it on. Probes that are asked together share their Data.
type Probe struct {
	Smooth  *Smooth
	At      solver.Vector
	Samples []Sample
}

// Score measures x on each of the samples, in one round.
func (s *Smooth) Score(ctx context.Context, x solver.Vector, samples []Sample) ([]Score, error) {
	return Scores(ctx, []Probe{{s, x, samples}}, nil)
}

// Scores measures each probe on each of its samples, in one round, with a tally unless that is nil.
func Scores(ctx context.Context, probes []Probe, tally *ppgdpb.TallyQuery) ([]Score, error) {
	var wire []*ppgdpb.Query
	for _, p := range probes {
		for _, sample := range p.Samples {
			q := p.Smooth.encode(solver.Query{At: p.At}, sample)
			q.Error, q.Deviance, q.Tally = true, !p.Smooth.data.RawLoss, tally
			wire = append(wire, q)
		}
	}
	sums, err := probes[0].Smooth.run(ctx, wire)
	scores := make([]Score, len(sums))
	for i, a := range sums {
		s := &scores[i]
		if s.Weight, s.Tally = exact.Value(a.GetWeight()), newTally(tally, a); s.Weight > 0 {
			s.Loss, s.Error = exact.Value(a.GetLoss())/s.Weight, exact.Value(a.GetError())/s.Weight
		}
	}
	return scores, err
}

// Histograms is Scores with histograms that have the same bins, so that they can be pooled. It takes a round more,
// which asks the first tally to learn where the scores lie. If that is nil there are no histograms.
func Histograms(ctx context.Context, probes []Probe, first *ppgdpb.TallyQuery, bins uint32) ([]Score, error) {
	scores, err := Scores(ctx, probes, first)
	if err != nil || first == nil {
		return scores, err
	}
	all := Pool(scores)
	return Scores(ctx, probes, all.binned(first, bins))
}
