package solver

import (
	"context"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/solver/internal/piecewise"
	"github.com/ppgd/ppgd/solver/internal/quadratic"
	"github.com/ppgd/ppgd/solver/internal/subset"
)

// roughResidual is the residual above which the change of the Hessian over a step outweighs any error in it.
const roughResidual = 0.015

// maxSecants bounds a limited memory. Twice as many saved no rounds on MNIST or on a click log.
const maxSecants = 12

// A recipe says how to make the model's Hessian: take the true one at Anchor, and correct it by each
// secant. States hold the recipe, which is small, and not the matrix. A recipe is never changed.
type recipe struct {
	Anchor Vector
	Rough  bool
	// Blocked takes only blocks of a Hessian that could be had whole.
	Blocked bool
	Secants []quadratic.Secant
	// Drift sums how much the true curvature changed along the secants, as a share of it.
	Drift float64
	// Steps counts those taken on this working set with a limited memory.
	Steps int
	// kept is g's answer at Anchor, under Settings.KeepHessian. It only saves a round, and a restored state lacks it.
	kept []float64
}

// keeps tells whether a run's Hessian is worth handing to the next.
func (s *Solver) keeps(l *local) bool {
	const (
		// A state holds its Hessian from one run to the next, and this size takes 4 MB.
		mostKept = 1024
		// A Hessian that is a quarter off still contracts fourfold, the least that learn accepts.
		mostDrift = 0.25
	)
	r := l.Curvature
	return s.settings.KeepHessian && r != nil && !r.Rough && !r.Blocked && len(l.Set) <= mostKept && r.Drift < mostDrift
}

// handedOn returns the recipe with only its last secants, as the next run must replay each.
func (r *recipe) handedOn() *recipe {
	// These are the steps of about one λ, and a path goes on much as it last went.
	const secants = 2
	next := *r
	next.Secants = r.Secants[max(0, len(r.Secants)-secants):]
	return &next
}

// curvatureDrift estimates the relative change of curvature over the step, from how far g misses the parabola
// through the gradients at its ends. That is the error of the trapezium rule, a twelfth of the third derivative.
func curvatureDrift(c quadratic.Secant, gradient []float64, from, to float64) float64 {
	sy := kernel.Dot(c.S, c.Y)
	miss := math.Abs(to - from - kernel.Dot(gradient, c.S) - float64(sy/2))
	return 12 * max(0, miss-noise(from)) / sy
}

// A curvatureCache holds what one recipe makes. It only saves rounds: its content follows from the recipe.
type curvatureCache struct {
	of *recipe
	quadratic.BlockDiagonal
	// whole is the only block if that covers the set, and corrected counts the secants that it has taken in.
	whole     *quadratic.Symmetric
	corrected int
}

func (c *curvatureCache) isDense() bool { return c.whole != nil }

func (c *curvatureCache) clear() {
	c.Release()
	*c = curvatureCache{}
}

// curvature makes the cache hold the state's recipe, starting one at x if there is none.
func (s *Solver) curvature(ctx context.Context, state *State, terms []piecewise.Term) (*curvatureCache, error) {
	// Below this, a whole Hessian costs no more than the further steps that blocks would take.
	const leastBlocked = 384
	l := &state.local
	if l.Curvature == nil {
		l.Curvature = &recipe{Anchor: state.X, Rough: state.Residual > roughResidual, Blocked: len(l.Set) >= leastBlocked && s.blocksPay(l.Set)}
	}
	r := l.Curvature
	if s.cache.of == r {
		return &s.cache, nil
	}
	blocks, blocked := [][]int{subset.All(len(l.Set))}, r.Blocked || len(l.Set) > maxDense
	if blocked {
		blocks = s.partition(l.Set)
	}
	s.cache.clear()
	var b quadratic.BlockDiagonal
	if r.kept != nil {
		b.Blocks = []quadratic.Block{{Positions: blocks[0], Symmetric: quadratic.Unpack(r.kept, len(l.Set))}}
	} else {
		// What blocks leave out is more than what sampling loses.
		answers, err := s.askBlocks(ctx, r.Anchor, l.Set, blocks, r.Rough || blocked)
		if err != nil {
			return nil, err
		}
		if b = unpackBlocks(blocks, answers); s.keeps(l) && len(b.Blocks) == 1 {
			keeping := *r
			keeping.kept = answers[0].Hessian
			r, l.Curvature = &keeping, &keeping
		}
	}
	s.cache = curvatureCache{of: r, BlockDiagonal: b}
	if !blocked && len(b.Blocks) == 1 {
		s.cache.whole = b.Blocks[0].Symmetric
	} else if len(b.Diagonal) == 0 {
		for _, t := range terms {
			s.cache.Diagonal = append(s.cache.Diagonal, t.Scale*t.Scale)
		}
	}
	return &s.cache, nil
}

// model returns the quadratic with this curvature and the given gradient.
func (c *curvatureCache) model(gradient []float64, terms []piecewise.Term, damping float64) quadratic.Model {
	if c.isDense() {
		for ; c.corrected < len(c.of.Secants); c.corrected++ {
			c.whole.Correct(c.of.Secants[c.corrected])
		}
		return quadratic.NewDenseModel(c.whole, gradient, terms, damping)
	}
	return quadratic.NewLimitedModel(&c.BlockDiagonal, c.of.Secants, gradient, terms, damping)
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
		// The secants of a limited memory may take 200 MB.
		secantFloats = 24 << 20
		// Blocks that have not ended the work in so many steps leave out too much, and give way to the whole.
		patience = 24
	)
	next := *c.of
	next.Drift += drift
	switch {
	case !step.Curved():
		return nil
	case c.isDense():
		if contraction > slowContraction && (next.Drift > slightDrift || next.Rough) || len(next.Secants) == maxCorrections {
			return nil
		}
	case next.Blocked && next.Steps == patience && len(step.S) <= maxDense:
		return &recipe{Anchor: x}
	default:
		room := min(maxSecants, max(2, secantFloats/(2*len(step.S))))
		next.Secants, next.Steps = next.Secants[max(0, len(next.Secants)+1-room):], next.Steps+1
	}
	next.Secants = append(slices.Clip(next.Secants), step)
	if !c.isDense() && next.Drift > staleDrift {
		// The secants still hold, but the blocks under them do not.
		next.Anchor, next.Drift = x, 0
		return &next
	}
	c.of = &next
	return c.of
}
