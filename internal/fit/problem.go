package fit

import (
	"context"
	"math"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/fit/objective"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/solver"
)

// A lane is one of the fits that share their rounds.
type lane struct {
	*candidate
	// sample is a position in the design's samples, or allRows.
	sample int
}

// allRows stands for the sample of the final fit, which a path on large data does not have.
const allRows = -1

// problem returns the objective of a lane at λ.
func (r *Run) problem(l lane, lambda float64) solver.Problem {
	g, penalty, l2 := r.smooth(l.sample), l.penalty(lambda), l.ridge(lambda)
	if l2 > 0 {
		g = g.WithL2(l2)
	}
	grows := penalty.Value(math.MaxFloat32) > penalty.Value(math.MaxFloat32/2) && r.limits.unpenalised == 0
	p := solver.Problem{
		Smooth: g, Penalty: penalty, Factor: r.factor, Unit: r.task.GradientUnit,
		// No status of a fold is reported, so none is worth testing for.
		Coercive:  !r.task.loss.Saturates || l2 > 0 || grows || r.isFold(l.sample),
		Lipschitz: func(ctx context.Context) (float64, error) { return r.lipschitz(ctx, l.sample, l2) },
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
	if r.groups != nil {
		groups := r.groupsOf(l.sample)
		p.Joint, p.Smooth = groups.joint, r.gauged(g, groups)
	}
	if r.spec.MaxFeatures > 0 {
		p.MaxGroups = r.spec.MaxFeatures - len(r.limits.reserved)
		p.Group = func(j int) int {
			if _, feature := r.data.Split(j); r.factor(j) != 0 && !r.limits.reserved[r.groups.number(feature)] {
				return r.groups.number(feature)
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
func (r *Run) lipschitz(ctx context.Context, sample int, l2 float64) (float64, error) {
	squares, labels, rows := *r.data, &r.data.Manifest.Labels, r.rows(sample)
	squares.Margins, squares.CurvatureBound = 1, 1
	squares.GradientBound = 4 * max(1, math.Abs(labels.Min), math.Abs(labels.Max))
	squares.Problem = &ppgdpb.Problem{Loss: loss.Squared.Name, Folds: r.data.Problem.GetFolds(), Seed: r.spec.Seed, Half: r.data.Problem.GetHalf(), Split: r.data.Problem.GetSplit()}
	share := 1.0
	if r.isFold(sample) && r.data.Problem.GetStratified() {
		// Least squares has no classes to deal by. The fold's sums are at most those of all the rows.
		share = float64(r.folds-1) / float64(r.folds)
		rows = objective.Sample{}
	}
	top, err := solver.Curvature(ctx, objective.New(&squares, r.batcher, rows, r.smooth(sample).Moments()))
	if r.spec.Balance {
		// Those rounds weighed every row alike, and balancing raises no row's share by more than this.
		mean := 0.0
		for k, c := range labels.Classes {
			mean += c.Weight * r.data.Problem.GetClassWeights()[k] / r.data.Manifest.Weight
		}
		top /= mean
	}
	return float64(top/share*r.task.CurvatureBound) + l2, err
}

// The default tolerances along a path. A fold's fit only has to give a score, whose standard error is
// far above what its tolerance changes. The chosen point is then refined to the solver's own.
const (
	pathTolerance = 1e-6
	foldTolerance = 1e-4
	// lambdaTolerance is a share of λ. A fit to that slope is exact for penalties within that share of
	// λ, which is a fifth of a step of the grid.
	lambdaTolerance = 0.05
)

// wideRows is the most rows a feature at which the solver's costlier search is worth its time. It gains
// nothing where the quadratic model is exact.
const wideRows = 4

// floodIterations limits a fold's descent from a lasso that has flooded. The first steps gain nearly all, and show
// whether less shrinkage helps. The rest crawl along rare features.
const floodIterations = 5

// followsFlood tells that the candidates are about to descend from a lasso that has flooded since the last λ.
func (r *Run) followsFlood(s *state) bool {
	lasso := s.Paths[0]
	return s.Step == following && len(lasso) > 0 && flooded(lasso[len(lasso)-1].Size, float64(r.nonzeros(s.Lasso[0].X)))
}

func (r *Run) settings(l lane, s *state) solver.Settings {
	settings := solver.Settings{
		Method: r.spec.method(), Step: r.spec.Step, W0: r.spec.W0, MaxIterations: orZero(r.spec.MaxIter),
		QuickSearch: s.Stage == onPath, NoSearch: l.fromLasso, TrustScreen: r.spec.isAuto() && r.isFold(l.sample),
		Excursions: r.task.loss.Saturates && r.data.Manifest.Rows <= wideRows*int64(r.data.Manifest.Features),
	}
	if settings.TrustScreen && r.spec.MaxIter == nil && r.followsFlood(s) {
		settings.MaxIterations = floodIterations
	}
	// Only a named penalty has one ridge all along its path.
	settings.KeepHessian = s.Stage == onPath && s.Step == alone && l.l2Share == 0
	rough := lambdaTolerance * s.Lambda / r.task.GradientUnit
	switch {
	case r.spec.Tol != nil && *r.spec.Tol == 0:
		settings.Tolerance = solver.NoTolerance
	case r.spec.Tol != nil:
		settings.Tolerance = *r.spec.Tol
	case s.Stage != onPath && s.Step == leading:
		settings.Tolerance = min(rough, foldTolerance)
	case s.Stage != onPath:
	case r.spec.isAuto() && r.data.Standardize && (r.isFold(l.sample) || r.spec.Path == 0):
		// Large penalty factors make λ small beside the slopes, and small ones large: λ_max tells which.
		settings.Tolerance = min(rough, lambdaTolerance*s.Lambda/max(s.LambdaMax, math.SmallestNonzeroFloat64))
	case r.isFold(l.sample):
		settings.Tolerance = foldTolerance
	default:
		settings.Tolerance = pathTolerance
	}
	return settings
}
