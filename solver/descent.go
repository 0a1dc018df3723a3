package solver

import (
	"context"
	"math"

	"github.com/ppgd/ppgd/solver/internal/piecewise"
	"github.com/ppgd/ppgd/solver/internal/quadratic"
	"github.com/ppgd/ppgd/solver/internal/subset"
)

// A candidate is a point on the working set, with what a round said of it.
type candidate struct {
	x         []float64
	at        Vector
	objective float64
	answer    Answer
	// length is the share of the model's step that leads here.
	length float64
	// view is set if the gradient was taken for a check, and not just on the working set.
	view *view
}

// descend is one proximal Newton step. It minimises the local model over the working set, and moves as far
// towards its minimum as F rewards. If F rewards no part of the way, it first distrusts the corrections of
// the Hessian, and then raises the damping as Levenberg and Marquardt do.
func (s *Solver) descend(ctx context.Context, state *State) error {
	const (
		// A failed attempt shortens the next step to this share, a quarter of the shortest that it tried.
		retreat = 1. / 512
		// So many retreats span more than the digits of a float64.
		maxAttempts = 12
	)
	l := &state.local
	terms, x := s.problem.terms(l.Set), state.X.on(l.Set)
	near := s.problem.withinReach(terms, l.Set, x)
	for range maxAttempts {
		curvature, err := s.curvature(ctx, state, terms)
		if err != nil {
			return err
		}
		p := quadratic.NewSubproblem(near, x, l.Gradient, curvature.model(l.Gradient, terms, l.Damping), s.problem.budget(state.X))
		s.minimise(p, state)
		p.Release()
		expected, fresh := -p.Change(), len(l.Curvature.Secants) == 0

		best, err := s.lineSearch(ctx, state, x, p.X, expected)
		if err != nil {
			return err
		}
		if best.objective < state.Objective {
			l.Damping = redamp(l.Damping, terms, x, p.X, expected, best.length)
			s.accept(state, terms, x, best)
			return nil
		}
		switch {
		case !fresh:
			l.Curvature = nil
		case math.Abs(expected) <= leastGain(state.Objective):
			l.Exhausted, l.Damping = true, 0
			return nil
		default:
			l.Damping = redamp(l.Damping, terms, x, p.X, expected, retreat)
		}
	}
	state.Status, l.Damping = Stalled, 0
	return nil
}

// minimise solves a model no further than it is true.
func (s *Solver) minimise(p *quadratic.Subproblem, state *State) {
	const (
		// A step on a good Hessian cuts the residual about fiftyfold, one on a rough Hessian tenfold, and
		// one on a limited memory threefold at best.
		fine, rough, limited = 0.02, 0.1, 0.3
		// The last step must land inside the run's tolerance, and need not go far inside it.
		last = 0.2
	)
	share, r := fine, state.local.Curvature
	if !s.cache.isDense() {
		share = limited
	} else if r.Rough {
		share = rough
	}
	p.Minimise(max(share*state.Residual, last*s.settings.Tolerance) * s.problem.Unit)
	// So loose a tolerance is met by flattening the steepest directions alone. Where the steps drag on, the
	// work lies along the shallow ones, which only a Newton step reaches.
	if r.Steps >= maxSecants {
		p.NewtonSteps()
	}
}

// redamp returns the damping that would have shortened the step from x to z to the given length. It
// acts most where the curvature is least, which is where a saturated loss makes the model wrong. After
// a step that was nearly right it fades.
func redamp(damping float64, terms []piecewise.Term, x, z []float64, expected, length float64) float64 {
	const (
		// Damping counts against the curvature along the step, which is near 1 at most. Below a thousandth
		// of that it does nothing, and it may grow a thousandfold at a time.
		slight, maxGrowth = 1e-3, 1e3
		// least starts the damping where the step gives no curvature to go by. It is the model's own ridge.
		least = 1e-6
		// Damping fades in a few good steps, as it would otherwise spoil Newton's fast finish.
		fade = 8
	)
	squares := 0.0
	for k, t := range terms {
		squares += float64((z[k] - x[k]) * (z[k] - x[k]) * t.Scale * t.Scale)
	}
	curvature := 2 * math.Abs(expected) / squares
	switch poor := length < 1./4; {
	case poor && curvature > 0 && finite(curvature):
		return damping + float64(min(curvature, maxGrowth*max(damping, slight))*(1/length-1))
	case poor:
		return max(least, damping/length)
	case length < 1:
		return damping / length
	case damping < slight*curvature:
		return 0
	}
	return damping / fade
}

// lineSearch tries z and, if that gains much less than expected, several shorter steps in one round.
func (s *Solver) lineSearch(ctx context.Context, state *State, x, z []float64, expected float64) (candidate, error) {
	// This is Armijo's test. It is stricter than is usual, as one more round tries four lengths.
	const sufficient = 0.1
	best, err := s.fullStep(ctx, state, x, z)
	if err != nil || state.Objective-best.objective >= sufficient*expected || expected <= leastGain(state.Objective) {
		return best, err
	}
	other, err := s.bestOf(ctx, state.local.Set, x, z, 1./2, 1./4, 1./16, 1./128)
	if err == nil && other.objective < best.objective {
		best = other
	}
	return best, err
}

// fullStep evaluates z, with the gradient for a check if one is due.
func (s *Solver) fullStep(ctx context.Context, state *State, x, z []float64) (candidate, error) {
	if !s.checkDue(state) {
		return s.bestOf(ctx, state.local.Set, x, z, 1)
	}
	c, err := s.survey(ctx, state, scatter(state.local.Set, z))
	c.x, c.length = z, 1
	return c, err
}

// bestOf evaluates the points at some shares of the way from x to z, and returns the one of least F.
func (s *Solver) bestOf(ctx context.Context, set []int, x, z []float64, lengths ...float64) (candidate, error) {
	queries, points := make([]Query, len(lengths)), make([][]float64, len(lengths))
	for i, length := range lengths {
		if points[i] = z; length < 1 {
			points[i] = along(x, z, length)
		}
		queries[i] = Query{At: scatter(set, points[i]), Set: set, Gradient: OnSet}
	}
	answers, err := ask(ctx, s.problem.Smooth, queries...)
	best := candidate{objective: inf}
	for i, a := range answers {
		if objective := s.objective(queries[i].At, a.Value); objective < best.objective {
			best = candidate{x: points[i], at: queries[i].At, objective: objective, answer: a, length: lengths[i]}
		}
	}
	return best, err
}

// accept moves from x to the candidate, and teaches the model what the step showed.
func (s *Solver) accept(state *State, terms []piecewise.Term, x []float64, c candidate) {
	l := &state.local
	gradient := c.answer.Gradient
	if len(l.Set) == s.dim {
		c.view = &view{gradient: gradient}
	}
	if c.view != nil {
		gradient = c.view.on(l.Set)
	}
	step, before := quadratic.Secant{S: difference(c.x, x), Y: difference(gradient, l.Gradient)}, state.Residual
	drift := curvatureDrift(step, l.Gradient, l.Smooth, c.answer.Value)
	state.X, state.Objective, l.Smooth = c.at, c.objective, c.answer.Value
	state.Residual = s.residual(terms, c.x, gradient, s.problem.budget(c.at))
	l.Curvature = s.cache.learn(c.at, step, state.Residual/before, drift)
	l.Gradient, l.Checked = gradient, false
	l.LastCheck.Age++
	if c.view != nil {
		s.checkAll(state, c.view)
	}
}

// residual returns the steepest slope of F along any of the coordinates that may move.
func (s *Solver) residual(terms []piecewise.Term, x, gradient []float64, b *quadratic.Budget) float64 {
	residual := 0.0
	for k := range terms {
		if terms[k].Norm == nil && b.Allows(terms[k].Group) {
			residual = max(residual, terms[k].DescentRate(x[k], gradient[k]))
		}
	}
	for _, j := range piecewise.Joints(terms) {
		if b.Allows(j.Radial.Group) {
			residual = max(residual, j.DescentRate(subset.Gather(x, j.Members), subset.Gather(gradient, j.Members)))
		}
	}
	return residual / s.problem.Unit
}
