package objective

import (
	"context"
	"math"

	"github.com/ppgd/ppgd/internal/compute/exact"
	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/hugepage"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/solver"
)

// A Smooth is g over one sample of the rows. It implements solver.Blocked.
type Smooth struct {
	data    *Data
	runner  round.Runner
	sample  Sample
	moments Moments
	// The solver's column j is gain[j]·z_j - drift[j], where z_j is the workers'. Both have a last entry
	// for the intercept.
	gain, drift []float64
}

// New returns g over a sample whose columns have the given moments.
func New(data *Data, runner round.Runner, sample Sample, moments Moments) *Smooth {
	p := data.Manifest.Features
	s := &Smooth{data, runner, sample, moments, hugepage.Make[float64](p+1, p+1), hugepage.Make[float64](p+1, p+1)}
	for j := range p {
		if moments.Std[j] == 0 {
			continue
		}
		if subtracted, unit := data.condition(j); unit != 0 {
			s.gain[j], s.drift[j] = 1/(unit*s.Sigma(j)), (s.centre(j)-subtracted)/s.Sigma(j)
		}
	}
	if data.Intercept {
		s.gain[p] = 1
	}
	return s
}

// Dim implements solver.Smooth.
func (s *Smooth) Dim() int { return s.data.Dim() }

// Block implements solver.Blocked. The margins of two classes are coupled only through the rows that are
// torn between them. Two rare features seldom meet in a row.
func (s *Smooth) Block(j int) (block int, weak bool) {
	// At most a hundred times the nonzeros of a row are commoner than this.
	const rare = 0.01
	margin, feature := s.data.Split(j)
	return margin, feature < s.data.Manifest.Features && s.data.Manifest.Stats.Density[feature] < rare
}

// Moments returns the moments that the columns are standardised with.
func (s *Smooth) Moments() Moments { return s.moments }

// Evaluate implements solver.Smooth.
func (s *Smooth) Evaluate(ctx context.Context, queries []solver.Query) ([]solver.Answer, error) {
	wire := make([]*ppgdpb.Query, len(queries))
	for i, q := range queries {
		wire[i] = s.encode(q, s.sample)
	}
	sums, err := s.run(ctx, wire)
	if err != nil {
		return nil, err
	}
	answers := make([]solver.Answer, len(queries))
	for i, q := range queries {
		answers[i] = s.decode(q, wire[i].GetSet(), sums[i])
	}
	return answers, nil
}

// maxPeak is where a derivative is so large that its point counts as infinitely bad.
const maxPeak = 1e150

func overflows(a *ppgdpb.Answer) bool {
	return !(max(a.GetGradientPeak(), a.GetCurvaturePeak()) < maxPeak)
}

// run asks the queries, and asks again those whose bounds proved too low for exact sums.
func (s *Smooth) run(ctx context.Context, queries []*ppgdpb.Query) ([]*ppgdpb.Answer, error) {
	reply, err := s.runner.Run(ctx, &ppgdpb.Request{Problem: s.data.Problem, Queries: queries})
	if err != nil {
		return nil, err
	}
	answers := reply.GetAnswers()
	var again []*ppgdpb.Query
	var places []int
	for i, a := range answers {
		q := queries[i]
		cells := q.GetHistograms() != nil
		lowGradient := (cells || q.GetGradient() != ppgdpb.Extent_EXTENT_NONE) && a.GetGradientPeak() > q.GetGradientBound()
		lowCurvature := (cells || q.GetHessian() || q.GetDiagonal() != ppgdpb.Extent_EXTENT_NONE) && a.GetCurvaturePeak() > q.GetCurvatureBound()
		if (lowGradient || lowCurvature) && !overflows(a) {
			q.GradientBound = powerOfTwoAbove(max(q.GetGradientBound(), a.GetGradientPeak()))
			q.CurvatureBound = powerOfTwoAbove(max(q.GetCurvatureBound(), a.GetCurvaturePeak()))
			again, places = append(again, q), append(places, i)
		}
	}
	if len(again) == 0 {
		return answers, nil
	}
	if reply, err = s.runner.Run(ctx, &ppgdpb.Request{Problem: s.data.Problem, Queries: again}); err != nil {
		return nil, err
	}
	for k, i := range places {
		answers[i] = reply.GetAnswers()[k]
	}
	return answers, nil
}

var extents = [...]ppgdpb.Extent{
	solver.Nowhere:    ppgdpb.Extent_EXTENT_NONE,
	solver.OnSet:      ppgdpb.Extent_EXTENT_SET,
	solver.Everywhere: ppgdpb.Extent_EXTENT_ALL,
}

func (s *Smooth) encode(q solver.Query, sample Sample) *ppgdpb.Query {
	point := s.translate(q.At, func(feature int, value float64) (float64, float64) {
		return value * s.gain[feature], -value * s.drift[feature]
	})
	wire := &ppgdpb.Query{
		Rows: sample.Rows, Fold: sample.Fold, Part: sample.Part, Parts: sample.Parts,
		Index: make([]uint64, len(point.Index)), Value: point.Value,
		Gradient: extents[q.Gradient], Diagonal: extents[q.Diagonal], Hessian: q.Hessian && len(q.Set) > 0,
		GradientBound: powerOfTwoAbove(s.data.GradientBound), CurvatureBound: powerOfTwoAbove(s.data.CurvatureBound),
	}
	for k, j := range point.Index {
		wire.Index[k] = uint64(j)
	}
	if q.Gradient == solver.OnSet || q.Diagonal == solver.OnSet || q.Hessian {
		wire.Set = s.withIntercepts(q.Set)
	}
	if wire.Hessian && q.Diagonal == solver.Nowhere {
		if wire.Thinning = s.data.thinning(len(q.Set), q.Rough); wire.Thinning > 0 {
			wire.Diagonal = ppgdpb.Extent_EXTENT_SET
		}
	}
	return wire
}

// withIntercepts adds the intercept of every margin in the set, as centring needs its sums.
func (s *Smooth) withIntercepts(set []int) []uint64 {
	wire := make([]uint64, 0, len(set)+s.data.Margins)
	for k, j := range set {
		margin, _ := s.data.Split(j)
		intercept := s.data.Coordinate(margin, s.data.Manifest.Features)
		wire = append(wire, uint64(j))
		if j != intercept && (k+1 == len(set) || set[k+1] > intercept) {
			wire = append(wire, uint64(intercept))
		}
	}
	return wire
}

func (s *Smooth) decode(q solver.Query, wireSet []uint64, sums *ppgdpb.Answer) solver.Answer {
	weight := exact.Value(sums.GetWeight())
	if overflows(sums) {
		return solver.Answer{Value: math.Inf(1)}
	}
	a := solver.Answer{Value: exact.Value(sums.GetLoss()) / weight}
	ridge := 0.0
	for k, j := range q.At.Index {
		if s.data.L2 > 0 && !s.data.IsIntercept(j) {
			ridge += float64(q.At.Value[k] * q.At.Value[k])
		}
	}
	a.Value += float64(s.data.L2 / 2 * ridge)

	t := transform{Smooth: s, weight: weight, places: s.places(q.Set, wireSet)}
	if q.Gradient != solver.Nowhere {
		a.Gradient = t.gradient(sums.GetGradient(), q)
	}
	if q.Diagonal != solver.Nowhere {
		a.Diagonal = t.diagonal(sums.GetDiagonal(), q.Diagonal)
	}
	if q.Hessian {
		if q.Diagonal == solver.Nowhere {
			mendDiagonal(sums.GetHessian(), sums.GetDiagonal())
		}
		a.Hessian = t.hessian(sums.GetHessian())
	}
	return a
}
