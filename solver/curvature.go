package solver

import (
	"context"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/solver/internal/piecewise"
	"github.com/ppgd/ppgd/solver/internal/quadratic"
)

// maxDense is the largest working set that gets a Hessian block, which costs its square in memory and
// traffic: 75 MB in the solver at this size. Larger ones get the diagonal and a limited memory of secants.
const maxDense = 3072

// roughResidual is the residual above which the change of the Hessian over a step outweighs any error in it.
const roughResidual = 0.015

// A recipe says how to make the model's Hessian: take the true one at Anchor, and correct it by each
// secant. States hold the recipe, which is small, and not the matrix. A recipe is never changed.
type recipe struct {
	Anchor  Vector
	Rough   bool
	Secants []quadratic.Secant
	// Drift sums how much the true curvature changed along the secants, as a share of it.
	Drift float64
}

// curvatureDrift estimates the relative change of curvature over the step, from how far g misses the parabola
// through the gradients at its ends. That is the error of the trapezium rule, a twelfth of the third derivative.
func curvatureDrift(c quadratic.Secant, gradient []float64, from, to float64) float64 {
	sy := kernel.Dot(c.S, c.Y)
	miss := math.Abs(to - from - kernel.Dot(gradient, c.S) - sy/2)
	return 12 * max(0, miss-noise(from)) / sy
}

// A curvatureCache holds what one recipe makes. It only saves rounds: its content follows from the recipe.
type curvatureCache struct {
	of *recipe
	// Exactly one of these is set.
	block    *quadratic.Symmetric
	diagonal []float64
	// corrected counts the recipe's secants that block has taken in.
	corrected int
}

func (c *curvatureCache) isDense() bool { return c.block != nil }

func (c *curvatureCache) clear() {
	if c.isDense() {
		c.block.Release()
	}
	*c = curvatureCache{}
}

// curvature makes the cache hold the state's recipe, starting one at x if there is none.
func (s *Solver) curvature(ctx context.Context, state *State, terms []piecewise.Term) (*curvatureCache, error) {
	l := &state.local
	if l.Curvature == nil {
		l.Curvature = &recipe{Anchor: state.X, Rough: state.Residual > roughResidual}
	}
	if s.cache.of == l.Curvature {
		return &s.cache, nil
	}
	query := Query{At: l.Curvature.Anchor, Set: l.Set, Hessian: true, Rough: l.Curvature.Rough}
	if len(l.Set) > maxDense {
		query.Hessian, query.Diagonal = false, OnSet
	}
	a, err := askOne(ctx, s.problem.Smooth, query)
	if err != nil {
		return nil, err
	}
	s.cache.clear()
	s.cache = curvatureCache{of: l.Curvature, diagonal: a.Diagonal}
	switch {
	case len(a.Hessian) > 0:
		s.cache.block = quadratic.Unpack(a.Hessian, len(l.Set))
	case len(a.Diagonal) == 0:
		for _, t := range terms {
			s.cache.diagonal = append(s.cache.diagonal, t.Scale*t.Scale)
		}
	}
	return &s.cache, nil
}

// model returns the quadratic with this curvature and the given gradient.
func (c *curvatureCache) model(gradient []float64, terms []piecewise.Term, damping float64) quadratic.Model {
	if c.isDense() {
		for ; c.corrected < len(c.of.Secants); c.corrected++ {
			c.block.Correct(c.of.Secants[c.corrected])
		}
		return quadratic.NewDenseModel(c.block, gradient, terms, damping)
	}
	return quadratic.NewLimitedModel(c.diagonal, c.of.Secants, gradient, terms, damping)
}

// learn returns the recipe that follows a step to x, given the ratio of the residuals after and before it.
// A block is worth keeping while it shrinks the residual fast, or while a new one would be the same
// without its corrections. Otherwise learn returns nil, a restart.
func (c *curvatureCache) learn(x Vector, step quadratic.Secant, contraction, drift float64) *recipe {
	const (
		// A new block costs about as much as two steps, and then contracts some fiftyfold.
		slowContraction = 0.25
		// A block that is a twentieth off still contracts twentyfold, and a diagonal is stale at a half.
		slightDrift, staleDrift = 0.05, 0.5
		// Every correction is saved in the state, and replayed when a run resumes.
		maxCorrections = 48
		// L-BFGS gains little from more than a dozen secants. They may take 200 MB.
		maxSecants, secantFloats = 12, 24 << 20
	)
	kept, drift := c.of.Secants, c.of.Drift+drift
	switch {
	case !step.Curved():
		return nil
	case !c.isDense():
		room := min(maxSecants, max(2, secantFloats/(2*len(step.S))))
		kept = kept[max(0, len(kept)+1-room):]
		if drift > staleDrift {
			// The secants still hold, but the diagonal under them does not.
			return &recipe{Anchor: x, Secants: append(slices.Clip(kept), step)}
		}
	case contraction > slowContraction && (drift > slightDrift || c.of.Rough) || len(kept) == maxCorrections:
		return nil
	}
	c.of = &recipe{Anchor: c.of.Anchor, Rough: c.of.Rough, Secants: append(slices.Clip(kept), step), Drift: drift}
	return c.of
}
