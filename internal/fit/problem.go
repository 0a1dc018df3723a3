package fit

import (
	"context"
	"math"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/fit/objective"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/solver"
)

// problem returns the objective of one lane at λ.
func (r *Run) problem(lane int, lambda float64) solver.Problem {
	g, penalty := r.smooths[lane], r.penalty(lambda)
	grows := penalty.Value(math.MaxFloat32) > penalty.Value(math.MaxFloat32/2) && r.limits.unpenalised == 0
	p := solver.Problem{
		Smooth: g, Penalty: penalty, Factor: r.factor, Unit: r.task.GradientUnit,
		// No status of a fold is reported, so none is worth testing for.
		Coercive:  !r.task.loss.Saturates || r.data.L2 > 0 || grows || lane > 0,
		Lipschitz: func(ctx context.Context) (float64, error) { return r.lipschitz(ctx, lane) },
	}
	if !r.data.Standardize {
		p.Scale = g.Scale
	}
	if r.task.loss.Saturates {
		p.Reach = func(j int) float64 { return r.reach(g, j) }
	}
	if r.limits.bounded {
		p.Bounds = func(j int) (float64, float64) { return r.bounds(g, j) }
	}
	if r.spec.MaxFeatures > 0 {
		p.MaxGroups = r.spec.MaxFeatures - r.limits.unpenalised
		p.Group = func(j int) int {
			if _, feature := r.data.Split(j); r.factor(j) != 0 {
				return feature
			}
			return -1
		}
	}
	return p
}

// reach returns the move of coordinate j that changes its rows' margins by a few units, over which the
// curvature of a saturating loss changes many times. A rare feature's values are many standard deviations.
func (p *plan) reach(g *objective.Smooth, j int) float64 {
	const margins = 4
	_, feature := p.data.Split(j)
	if feature == p.data.Manifest.Features {
		return math.Inf(1)
	}
	return margins * math.Sqrt(float64(p.data.Manifest.Stats.Density[feature])) / g.Scale(j)
}

// bounds returns coordinate j's bounds in the solver's units.
func (p *plan) bounds(g *objective.Smooth, j int) (lower, upper float64) {
	_, feature := p.data.Split(j)
	switch {
	case !g.Live(j):
		return 0, 0
	case p.data.IsIntercept(j):
		return math.Inf(-1), math.Inf(1)
	}
	return p.limits.lower.at(feature) * g.Sigma(feature), p.limits.upper.at(feature) * g.Sigma(feature)
}

// lipschitz bounds the curvature of g by that of least squares on the same columns, times the largest
// second derivative of the loss.
func (r *Run) lipschitz(ctx context.Context, lane int) (float64, error) {
	squares, labels := *r.data, &r.data.Manifest.Labels
	squares.Margins, squares.L2, squares.CurvatureBound = 1, 0, 1
	squares.GradientBound = 4 * max(1, math.Abs(labels.Min), math.Abs(labels.Max))
	squares.Problem = &ppgdpb.Problem{Loss: loss.Squared.Name, Folds: r.data.Problem.GetFolds(), Seed: r.spec.Seed}
	top, err := solver.Curvature(ctx, objective.New(&squares, r.batcher, r.sample(lane), r.smooths[lane].Moments()))
	if r.spec.Balance {
		// Those rounds weighed every row alike, and balancing raises no row's share by more than this.
		mean := 0.0
		for k, c := range labels.Classes {
			mean += c.Weight * r.data.Problem.GetClassWeights()[k] / r.data.Manifest.Weight
		}
		top /= mean
	}
	return top*r.task.CurvatureBound + r.data.L2, err
}

// The default tolerances along a path. A fold's fit only has to give a score, whose standard error is
// far above what its tolerance changes. The chosen point is then refined to the solver's own.
const (
	pathTolerance = 1e-6
	foldTolerance = 1e-4
)

// wideRows is the most rows a feature at which the solver's costlier search is worth its time. It gains
// nothing where the quadratic model is exact.
const wideRows = 4

func (r *Run) settings(lane int, onPath bool) solver.Settings {
	s := solver.Settings{
		Method: r.spec.method(), Step: r.spec.Step, W0: r.spec.W0,
		MaxIterations: orZero(r.spec.MaxIter), QuickSearch: onPath,
		Excursions: r.task.loss.Saturates && r.data.Manifest.Rows <= wideRows*int64(r.data.Manifest.Features),
	}
	switch {
	case r.spec.Tol != nil && *r.spec.Tol == 0:
		s.Tolerance = solver.NoTolerance
	case r.spec.Tol != nil:
		s.Tolerance = *r.spec.Tol
	case onPath && lane > 0:
		s.Tolerance = foldTolerance
	case onPath:
		s.Tolerance = pathTolerance
	}
	return s
}
