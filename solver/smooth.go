package solver

import (
	"context"
	"fmt"
	"slices"

	"github.com/ppgd/ppgd/solver/internal/subset"
)

// Smooth is the differentiable part g of the objective. The default method expects it to be convex.
type Smooth interface {
	// Dim returns the number of coordinates.
	Dim() int
	// Evaluate returns one answer a query. A call is a round, so the solver asks for as much at once as
	// it can. The solver owns the answers.
	Evaluate(ctx context.Context, queries []Query) ([]Answer, error)
}

// A Blocked Smooth knows where its Hessian is nearly zero. The default method then does without those
// entries where the working set is large.
type Blocked interface {
	Smooth
	// Block returns the block of coordinate j, such as its class. Coordinates of different blocks are only
	// loosely coupled, and blocks must not descend as j rises. A weak coordinate, such as a rare feature,
	// is only loosely coupled to any.
	Block(j int) (block int, weak bool)
}

// An Extent selects the coordinates of a vector in an [Answer].
type Extent int

// The extents.
const (
	Nowhere Extent = iota
	OnSet
	Everywhere
)

// A Query asks for the value of g at a point, and for some of its derivatives.
type Query struct {
	At Vector
	// Set is the working set: coordinates, ascending.
	Set      []int
	Gradient Extent
	// Diagonal asks for the diagonal of the Hessian, and Hessian for its block on Set.
	Diagonal Extent
	Hessian  bool
	// Rough tells that the point is far from the optimum, where a cheaper Hessian does as well.
	Rough bool
}

// An Answer holds what a [Query] asked for.
type Answer struct {
	// Value may be +∞, and then the rest is not read.
	Value    float64
	Gradient []float64
	// Diagonal and Hessian may be approximate. A Smooth without second derivatives leaves them empty,
	// and the solver learns the curvature from gradients.
	Diagonal []float64
	// Hessian is the lower triangle, row by row.
	Hessian []float64
}

// Func returns the Smooth for a function that returns g(x) and stores ∇g(x) in gradient.
func Func(dim int, g func(x, gradient []float64) float64) Smooth { return function{dim, g} }

type function struct {
	dim int
	g   func(x, gradient []float64) float64
}

func (f function) Dim() int { return f.dim }

func (f function) Evaluate(ctx context.Context, queries []Query) ([]Answer, error) {
	answers := make([]Answer, len(queries))
	for i, q := range queries {
		gradient := make([]float64, f.dim)
		answers[i].Value = f.g(q.At.Dense(f.dim), gradient)
		switch q.Gradient {
		case Everywhere:
			answers[i].Gradient = gradient
		case OnSet:
			answers[i].Gradient = subset.Gather(gradient, q.Set)
		case Nowhere:
		}
	}
	return answers, ctx.Err()
}

// ask runs one round and checks the shape of its answers. A value that is not finite becomes +∞, and
// so does the value at a point that is not finite, which g never sees.
func ask(ctx context.Context, g Smooth, queries ...Query) ([]Answer, error) {
	var wild []int
	for i, q := range queries {
		if slices.ContainsFunc(q.At.Value, func(x float64) bool { return !finite(x) }) {
			queries[i], wild = Query{}, append(wild, i)
		}
	}
	answers, err := g.Evaluate(ctx, queries)
	if err != nil {
		return nil, err
	}
	if len(answers) != len(queries) {
		return nil, fmt.Errorf("the smooth part gave %d answers to %d queries", len(answers), len(queries))
	}
	for i, q := range queries {
		a, n := &answers[i], len(q.Set)
		size := [...]int{Nowhere: 0, OnSet: n, Everywhere: g.Dim()}
		switch {
		case !finite(a.Value) || slices.Contains(wild, i):
			a.Value = inf
		case q.Gradient != Nowhere && len(a.Gradient) != size[q.Gradient],
			len(a.Diagonal) != 0 && len(a.Diagonal) != size[q.Diagonal],
			len(a.Hessian) != 0 && len(a.Hessian) != n*(n+1)/2:
			return nil, fmt.Errorf("the smooth part gave derivatives of the wrong length for query %d", i)
		}
	}
	return answers, nil
}

func askOne(ctx context.Context, g Smooth, query Query) (Answer, error) {
	answers, err := ask(ctx, g, query)
	if err != nil {
		return Answer{}, err
	}
	return answers[0], nil
}
