package quadratic

import "github.com/ppgd/ppgd/internal/compute/kernel"

// A secant is a step S, and the change Y of the gradient over it.
type Secant struct{ S, Y []float64 }

// curved tells whether the secant shows enough positive curvature to keep a BFGS update definite.
func (c Secant) Curved() bool {
	sy := kernel.Dot(c.S, c.Y)
	return sy > 0 && sy*sy > 1e-20*kernel.Dot(c.S, c.S)*kernel.Dot(c.Y, c.Y)
}
