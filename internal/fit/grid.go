package fit

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/elementary"
	"github.com/ppgd/ppgd/solver"
)

// emptyModel fits the intercept and the unpenalised features alone.
func (r *Run) emptyModel(ctx context.Context, start solver.Vector) (solver.Vector, error) {
	end, err := r.fitOnly(ctx, start, nil)
	return end.X, err
}

// fitOnly fits the unpenalised coordinates and the extra ones, without any penalty.
func (r *Run) fitOnly(ctx context.Context, start solver.Vector, extra []int) (solver.State, error) {
	p := r.problem(lane{r.leader, allRows}, 0)
	p.Penalty, p.Joint, p.Group, p.MaxGroups, p.Coercive = solver.Penalty{}, nil, nil, 0, true
	p.Bounds = func(j int) (float64, float64) {
		lower, upper := r.bounds(r.all, j)
		if _, found := slices.BinarySearch(extra, j); found || r.factor(j) == 0 {
			return lower, upper
		}
		nearest := min(max(0, lower), upper)
		return nearest, nearest
	}
	return solver.Minimize(ctx, p, solver.Settings{}, start)
}

// An entrant is a coordinate that the empty model leaves at zero, with g's slope and curvature along it. A group is
// one too, with the slope and curvature that a member meets on average as its radius grows.
type entrant struct {
	j                        int
	factor, slope, curvature float64
}

// entrant returns coordinate j, or its group if j is the first of that. The slope is 0 if it cannot enter.
func (r *Run) entrant(j int, a *solver.Answer) entrant {
	single := func(j int) entrant {
		gradient, curvature := a.Gradient[j], 1.0
		if len(a.Diagonal) > 0 {
			curvature = a.Diagonal[j]
		}
		if gradient == 0 || r.factor(j) == 0 || !(curvature > 0) {
			return entrant{}
		}
		if lower, upper := r.bounds(r.all, j); lower > 0 || upper < 0 || gradient > 0 && lower == 0 || gradient < 0 && upper == 0 {
			return entrant{}
		}
		return entrant{j, r.factor(j), gradient, curvature}
	}
	members := r.groups.joint(j)
	if members == nil {
		return single(j)
	}
	squares, gains := 0.0, 0.0
	for k := 0; k < len(members) && j == members[0]; k++ {
		if e := single(members[k]); e.slope != 0 {
			squares, gains = squares+float64(e.slope*e.slope), gains+e.slope*e.slope/e.curvature
		}
	}
	return entrant{j, r.factor(j), math.Sqrt(squares / float64(len(members))), squares / gains}
}

// lambdaMax returns the λ from which no single feature or group improves on the empty model. Under a convex
// penalty that is the one with the steepest slope. Under the others it may be the one that gains most
// by a long move, and then its gain is measured, as the curvature at zero understates it.
func (r *Run) lambdaMax(ctx context.Context, empty solver.Vector) (float64, error) {
	g := r.problem(lane{r.leader, allRows}, 0).Smooth
	query, convex := solver.Query{At: empty, Gradient: solver.Everywhere}, r.leader.penalty(2*max(r.task.GradientUnit, orZero(r.spec.Leak))).Convex()
	if !convex {
		query.Diagonal = solver.Everywhere
	}
	answers, err := g.Evaluate(ctx, []solver.Query{query})
	if err != nil {
		return 0, err
	}
	a := answers[0]
	var steepest, richest entrant
	slope, gain := 0.0, 0.0
	for j := range a.Gradient {
		e := r.entrant(j, &a)
		if e.slope == 0 {
			continue
		}
		if s := math.Abs(e.slope) / e.factor; s > slope {
			slope, steepest = s, e
		}
		if s := e.slope * e.slope / e.curvature / e.factor; s > gain {
			gain, richest = s, e
		}
	}
	if slope == 0 {
		return 0, nil
	}
	if r.spec.method() != solver.PPGD || convex {
		return r.entry(steepest), nil
	}
	members := r.groups.joint(richest.j)
	if members == nil {
		members = []int{richest.j}
	}
	alone, err := r.fitOnly(ctx, empty, members)
	if measured := (a.Value - alone.Objective) / float64(len(members)); err == nil && measured > 0 {
		richest.curvature = richest.slope * richest.slope / (2 * measured)
	}
	// Without a little more, rounding would decide the tie between the empty model and that feature.
	return max(r.entry(steepest), r.entry(richest)*(1+1e-6)), err
}

// entry finds by bisection the least λ at which the prox leaves the entrant at zero.
func (r *Run) entry(e entrant) float64 {
	// Seventy halvings of this range of exponents reach the last bit of a float64.
	lo, hi := 1e-100, 1e100
	for range 70 {
		mid := math.Sqrt(lo * hi)
		if f := r.leader.penalty(mid); f.Err() != nil || f.Prox(-e.slope/e.curvature, e.factor/e.curvature) != 0 {
			lo = mid
		} else {
			hi = mid
		}
	}
	return hi
}

// defaultPoints puts neighbouring λ within a fifth of each other, where scores differ by less than
// their standard error.
const defaultPoints = 50

// Under --penalty auto each λ is three quarters of the last. The score is flat near its best, so a finer
// grid would cost more than it gains. The path ends by its scores, and seldom comes near this ratio.
const autoPoints, autoRatio = 33, 1e-4

// grid returns the path's λ, which fall from λ_max in equal ratios.
func (p *plan) grid(lambdaMax float64) []float64 {
	m := p.data.Manifest
	points, ratio := p.spec.Path, cmp.Or(p.spec.PathRatio, p.leader.family.ratio(float64(m.Rows), int64(m.Features) > m.Rows))
	if p.spec.isAuto() && points == 0 {
		points, ratio = autoPoints, cmp.Or(p.spec.PathRatio, autoRatio)
	}
	if points == 0 {
		points = defaultPoints
		// Such a path stops once it is past the best score, so it can afford to aim far. A count of errors
		// is too rough a score for the long steps that this takes.
		if p.leader.family.priced && p.scored() && (p.spec.scoresByLoss() || p.spec.firstDefaults) {
			ratio = cmp.Or(p.spec.PathRatio, 1e-8)
		}
	}
	// A leak must stay below λ.
	last := valueOr(p.spec.Lambda, max(lambdaMax*ratio, 1.01*orZero(p.spec.Leak)))
	if last >= lambdaMax {
		return []float64{last}
	}
	grid, span := make([]float64, points), elementary.Log(last/lambdaMax)
	for i := range grid {
		grid[i] = lambdaMax * elementary.Exp(span*float64(i)/float64(max(1, points-1)))
	}
	if points > 1 {
		grid[points-1] = last
	}
	for i := 1; p.spec.isAuto() && p.spec.Path == 0 && p.spec.PathRatio == 0 && i < points; i++ {
		grid[i] = threeDigits(grid[i])
	}
	return slices.Compact(grid)
}
