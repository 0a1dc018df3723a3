// Package piecewise is the penalty as the solver sees it: a function of one number that is a parabola on
// each of a few intervals.
//
// A [Curve] is the shape f, with the paper's notions: pieces, their surrogates, and R0. A [Term] is f as
// one coordinate meets it, with its factor and bounds. Every method asks a term the same question: where
// is the minimum of the term plus a parabola? The answer is a prox step, and it has a closed form on each
// segment, so no penalty needs code of its own.
//
// A penalty on a group of coordinates is f(‖x‖). Under a parabola of equal curvature in all directions,
// its minimum lies on the ray through the parabola's own, so it is that same question about the norm.
package piecewise

import "math"

var inf = math.Inf(1)
