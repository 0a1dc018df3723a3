package objective

import (
	"context"

	"github.com/ppgd/ppgd/solver"
)

// Constant returns the point that fits the intercepts alone, from those of a start. No round of it reads a
// column. Unit is that of the gradient, as in solver.Problem.
func (s *Smooth) Constant(ctx context.Context, start solver.Vector, unit float64) (solver.Vector, error) {
	// The loss is then within about the square of this of its least, far below the digits that are shown.
	const tolerance = 1e-4
	if !s.data.Intercept {
		return solver.Vector{}, nil
	}
	g := intercepts{s}
	var from solver.Vector
	for margin := range g.Dim() {
		from.Index, from.Value = append(from.Index, margin), append(from.Value, start.At(s.data.Coordinate(margin, s.data.Manifest.Features)))
	}
	end, err := solver.Minimize(ctx, solver.Problem{Smooth: g, Unit: unit, Coercive: true}, solver.Settings{Tolerance: tolerance}, from)
	return solver.Vector{Index: g.coordinates(end.X.Index), Value: end.X.Value}, err
}

// intercepts is g with one coordinate a margin, its intercept.
type intercepts struct{ g *Smooth }

func (c intercepts) Dim() int { return c.g.data.Margins }

func (c intercepts) coordinates(margins []int) []int {
	list := make([]int, len(margins))
	for k, margin := range margins {
		list[k] = c.g.data.Coordinate(margin, c.g.data.Manifest.Features)
	}
	return list
}

// Evaluate gives no Hessian, which for many classes would cost far more than the few steps that it saves.
func (c intercepts) Evaluate(ctx context.Context, queries []solver.Query) ([]solver.Answer, error) {
	all := make([]int, c.Dim())
	for margin := range all {
		all[margin] = margin
	}
	wide := make([]solver.Query, len(queries))
	for i, q := range queries {
		at := solver.Vector{Index: c.coordinates(q.At.Index), Value: q.At.Value}
		wide[i] = solver.Query{At: at, Set: c.coordinates(all), Gradient: solver.OnSet, Diagonal: solver.OnSet}
	}
	answers, err := c.g.Evaluate(ctx, wide)
	for i, a := range answers {
		if a.Gradient == nil {
			continue // The value is infinite.
		}
		pick := func(values []float64, extent solver.Extent) (picked []float64) {
			for _, margin := range [...][]int{solver.Nowhere: nil, solver.OnSet: queries[i].Set, solver.Everywhere: all}[extent] {
				picked = append(picked, values[margin])
			}
			return picked
		}
		answers[i].Gradient, answers[i].Diagonal = pick(a.Gradient, queries[i].Gradient), pick(a.Diagonal, queries[i].Diagonal)
	}
	return answers, err
}
