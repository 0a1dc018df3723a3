// Package piecewise is the penalty as the solver sees it: a function of one number that is a parabola on
// each of a few intervals.
//
// A [Curve] is the shape f, with the paper's notions: pieces, their surrogates, and R0. A [Term] is f as
// one coordinate meets it, with its factor and bounds. Every method asks a term the same question: where
// is the minimum of the term plus a parabola? The answer is a prox step, and it has a closed form on each
// segment, so no penalty needs code of its own.
//
// A [Joint] is f applied to the radius of a group of coordinates. It descends on f's tangent, and it changes
// pieces along a ray from zero, where the question is that same one about the radius.
package piecewise

import "math"

var inf = math.Inf(1)
