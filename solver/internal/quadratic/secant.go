package quadratic

import "github.com/ppgd/ppgd/internal/compute/kernel"

// A Secant is a step S, and the change Y of the gradient over it.
type Secant struct{ S, Y []float64 }

// Curved tells whether the secant shows enough positive curvature to keep a BFGS update definite.
func (c Secant) Curved() bool {
	// The cosine between S and Y must be well above the rounding of a dot product.
	const minCosineSquared = 1e-20
	sy := kernel.Dot(c.S, c.Y)
	return sy > 0 && sy*sy > minCosineSquared*kernel.Dot(c.S, c.S)*kernel.Dot(c.Y, c.Y)
}
