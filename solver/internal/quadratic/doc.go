// Package quadratic is the local model of the default method: a quadratic that stands for the smooth part
// g near a point x₀, on a working set of coordinates.
//
//	q(x) = ∇g(x₀)·(x - x₀) + (x - x₀)ᵀ·H·(x - x₀)/2
//
// A [Model] holds H, whole or as a limited memory of secants, and the gradient of q at a moving point. A
// [Subproblem] minimises q plus the penalty. That takes no rounds, and no step of it raises q plus the
// penalty. Coordinates are numbered by their position in the working set.
package quadratic

import "math"

var inf = math.Inf(1)
