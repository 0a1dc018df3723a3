// Package objective presents a sharded data set to the solver as the smooth part g.
//
// It translates between three sets of coordinates, each laid out margin by margin with the intercept
// last: the data's own units, which models use; the solver's, where columns are centred and
// standardised; and the workers', where they are only conditioned.
package objective

import (
	"context"
	"math"

	"github.com/ppgd/ppgd/internal/compute/exact"
	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/data/packed"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// Data is what all the fits of a job share.
type Data struct {
	Manifest *packed.Manifest
	Problem  *ppgdpb.Problem
	// Margins is the number of margins a row.
	Margins int
	// GradientBound and CurvatureBound are guesses at the largest |r| and h of any row. A guess that is
	// too low costs a round, and one that is too high costs a bit of precision for each factor of 2.
	GradientBound, CurvatureBound float64

	Intercept, Standardize bool
	L2                     float64
	// RawLoss makes a Score's loss the loss itself, and not half the deviance.
	RawLoss bool
}

// A Sample selects rows.
type Sample struct {
	Rows ppgdpb.Rows
	Fold uint32
	// Parts, unless it is 0, narrows the sample to one of so many parts, for a score.
	Part, Parts uint32
}

// WithL2 returns the same g under another ridge.
func (s *Smooth) WithL2(l2 float64) *Smooth {
	other, data := *s, *s.data
	other.data, data.L2 = &data, l2
	return &other
}

// WithoutClassWeights returns g with the same coordinates, over rows that count by their own weights alone.
func (s *Smooth) WithoutClassWeights() *Smooth {
	other := s.measuring(ppgdpb.Statistic_STATISTIC_LOSS)
	other.data.Problem.ClassWeights = nil
	return other
}

// Dim returns the number of coordinates.
func (d *Data) Dim() int { return d.Margins * (d.Manifest.Features + 1) }

// Coordinate returns the coordinate of a feature in a margin. The feature after the last is the intercept.
func (d *Data) Coordinate(margin, feature int) int { return margin*(d.Manifest.Features+1) + feature }

// Split is the inverse of Coordinate.
func (d *Data) Split(j int) (margin, feature int) {
	width := d.Manifest.Features + 1
	if j < width {
		return 0, j
	}
	return j / width, j % width
}

// IsIntercept tells whether coordinate j is an intercept.
func (d *Data) IsIntercept(j int) bool {
	_, feature := d.Split(j)
	return feature == d.Manifest.Features
}

// Moments holds each column's weighted mean and standard deviation over some rows.
type Moments struct{ Mean, Std []float64 }

// ManifestMoments returns the moments over all rows, without class weights.
func (d *Data) ManifestMoments() Moments {
	return Moments{d.Manifest.Stats.Mean, d.Manifest.Stats.Std}
}

// Measure runs one round for the moments over a sample. Ok is false if the sample has no weight.
func (d *Data) Measure(ctx context.Context, runner round.Runner, sample Sample) (m Moments, ok bool, err error) {
	// Below this, a conditioned column's variance cannot be told from the rounding of its sums.
	const resolution = 1e-13
	reply, err := runner.Run(ctx, &ppgdpb.Request{Problem: d.Problem, Queries: []*ppgdpb.Query{{
		Rows: sample.Rows, Fold: sample.Fold, Moments: true, GradientBound: 1, CurvatureBound: 1,
		Gradient: ppgdpb.Extent_EXTENT_ALL, Diagonal: ppgdpb.Extent_EXTENT_ALL,
	}}})
	if err != nil {
		return m, false, err
	}
	a, p := reply.GetAnswers()[0], d.Manifest.Features
	weight := exact.Value(a.GetWeight())
	if weight == 0 {
		return m, false, nil
	}
	m = Moments{a.GetGradient()[:p], a.GetDiagonal()[:p]}
	for j := range p {
		centre, unit := d.condition(j)
		first, second := m.Mean[j]/weight, m.Std[j]/weight
		m.Mean[j], m.Std[j] = centre, 0
		if variance := second - float64(first*first); unit != 0 && variance*weight > resolution {
			m.Mean[j], m.Std[j] = centre+first/unit, math.Sqrt(variance)/unit
		}
	}
	return m, true, nil
}

func (d *Data) condition(j int) (centre, unit float64) {
	stats := &d.Manifest.Stats
	return round.Condition(stats.Mean[j], stats.Std[j], stats.Density[j])
}

// powerOfTwoAbove returns the least power of two that is at least x, for a positive x.
func powerOfTwoAbove(x float64) float64 {
	fraction, exponent := math.Frexp(x)
	if fraction == 0.5 {
		return x
	}
	return math.Ldexp(1, exponent)
}
