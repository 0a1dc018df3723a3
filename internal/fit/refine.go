package fit

import (
	"context"
	"math"

	"github.com/ppgd/ppgd/solver"
)

// slope returns that of coordinate j's penalty from x on, in the direction of a sign. It is huge at a jump.
func (f *finisher) slope(j int, x, sign float64) float64 {
	// Short enough to stay in one piece, and long enough to leave ten digits of the difference.
	const share, fromZero = 0x1p-20, 0x1p-100
	to := x + math.Copysign(max(share*math.Abs(x), fromZero), sign)
	return f.factor(j) * (f.penalty.Value(to) - f.penalty.Value(x)) / (to - x)
}

// paid returns what the penalty at x exceeds the origin's by.
func (f *finisher) paid(x solver.Vector) (total float64) {
	for k, j := range x.Index {
		total += float64(f.factor(j) * (f.penalty.Value(x.Value[k]) - f.penalty.Value(0)))
	}
	return total
}

// refine takes Newton steps for as long as they shrink. Each multiplies the error by about the Hessian's
// own error times its condition number, until only the rounding of the gradient is left. Under a penalty
// this is an active-set method: a step stops where it brings a coefficient to zero, and once the steps on the
// nonzero ones have settled, the zero one with the steepest descent joins them.
func (f *finisher) refine(ctx context.Context, end *solver.State) error {
	// A set of coefficients settles in a few steps, and the solver has left few in the wrong one.
	const mostSteps = 60
	// The rounding of F follows the size of its terms, of which the empty model's loss is a measure.
	rounding := float64(1e-14 * (math.Abs(end.Objective) + float64(f.task.GradientUnit*f.task.MarginUnit)))
	x, last, atOrigin := end.X, math.Inf(1), 0.0
	for n := range mostSteps {
		at, err := f.g.Evaluate(ctx, []solver.Query{{At: x, Set: f.set, Gradient: solver.OnSet}})
		if err != nil {
			return err
		}
		objective := at[0].Value + f.paid(x)
		if n == 0 && f.penalty.Value(0) != 0 {
			atOrigin = end.Objective - objective
		}
		if objective += atOrigin; !(objective <= end.Objective+rounding) {
			return nil
		}
		end.X, end.Objective = x, min(end.Objective, objective)
		step := f.faceStep(x, at[0].Gradient, -1)
		if !(f.size(step) < last/2) {
			entering := f.steepestZero(x, at[0].Gradient)
			if entering < 0 {
				return nil
			}
			if step = f.faceStep(x, at[0].Gradient, entering); step[entering]*at[0].Gradient[entering] >= 0 {
				return nil // Its slope was only rounding.
			}
		}
		x, last = f.advance(x, step)
	}
	return nil
}

// held tells whether the penalty has a kink or a jump at zero for coordinate j.
func (f *finisher) held(j int) bool { return f.slope(j, 0, 1) != f.slope(j, 0, -1) }

// faceStep returns the Newton step on the coordinates that are not held at zero, and one more unless it is -1.
func (f *finisher) faceStep(x solver.Vector, gradient []float64, entering int) []float64 {
	slopes, moving := make([]float64, len(f.set)), make([]bool, len(f.set))
	for k, j := range f.set {
		value, sign := x.At(j), x.At(j)
		if k == entering {
			sign = -gradient[k]
		}
		if moving[k] = value != 0 || k == entering || !f.held(j); moving[k] {
			slopes[k] = gradient[k] + f.slope(j, value, sign)
		}
	}
	return f.restricted(moving).newtonStep(slopes)
}

// steepestZero returns the position of the zero coordinate along which F falls fastest, or -1.
func (f *finisher) steepestZero(x solver.Vector, gradient []float64) int {
	best, steepest := -1, 0.0
	for k, j := range f.set {
		if x.At(j) != 0 || !f.held(j) {
			continue
		}
		sign := math.Copysign(1, -gradient[k])
		if rate := -sign * (gradient[k] + f.slope(j, 0, sign)) / f.g.Scale(j); rate > steepest {
			best, steepest = k, rate
		}
	}
	return best
}

// advance returns x plus the step, or plus the part of it that brings the first held coordinate to zero. It
// also returns the size that the next step must halve, which is infinite if the nonzeros have changed.
func (f *finisher) advance(x solver.Vector, step []float64) (solver.Vector, float64) {
	length, blocker, size := 1.0, -1, f.size(step)
	for k, j := range f.set {
		switch value := x.At(j); {
		case step[k] == 0 || !f.held(j):
		case value == 0:
			size = math.Inf(1)
		case value*(value+float64(length*step[k])) < 0:
			length, blocker, size = -value/step[k], k, math.Inf(1)
		}
	}
	for k := range step {
		if step[k] *= length; k == blocker {
			step[k] = -x.At(f.set[k])
		}
	}
	return moved(x, f.set, step, 1), size
}
