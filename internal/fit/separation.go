package fit

import (
	"cmp"
	"context"
	"slices"

	"github.com/ppgd/ppgd/solver"
)

// oneFeatureSeparates tells whether a coefficient of x could grow for ever at no cost, as that of a word
// seen in only one class can. The solver may miss such a ray, since centring ties it to the intercept.
func (r *Run) oneFeatureSeparates(ctx context.Context, x solver.Vector, l lane, lambda float64) (bool, error) {
	// One round tries the likeliest few, each so far out that any row on its wrong side raises the loss.
	const suspects, growth = 16, 1 << 10
	p, g := r.problem(l, lambda), r.all
	if p.Coercive || len(x.Index) == 0 {
		return false, nil
	}
	at, err := g.Evaluate(ctx, []solver.Query{{At: x, Set: x.Index, Diagonal: solver.OnSet}})
	if err != nil || len(at[0].Diagonal) == 0 {
		return false, err
	}
	var free []int
	for k, size := range r.charged(x).Value {
		j, far := x.Index[k], growth*x.Value[k]
		lower, upper := r.bounds(g, j)
		if !r.data.IsIntercept(j) && lower <= far && far <= upper && (r.factor(j) == 0 || p.Penalty.Value(growth*size) <= p.Penalty.Value(size)) {
			free = append(free, k)
		}
	}
	// The rows of such a feature are saturated, so it has the least curvature.
	curvature := func(k int) float64 { return at[0].Diagonal[k] / g.Scale(x.Index[k]) / g.Scale(x.Index[k]) }
	slices.SortStableFunc(free, func(a, b int) int { return cmp.Compare(curvature(a), curvature(b)) })

	var queries []solver.Query
	for _, k := range free[:min(suspects, len(free))] {
		beta := g.Coefficients(x)
		if i, ok := slices.BinarySearch(beta.Index, x.Index[k]); ok {
			beta.Value[i] *= growth
			queries = append(queries, solver.Query{At: g.Point(beta)})
		}
	}
	if len(queries) == 0 {
		return false, nil
	}
	far, err := g.Evaluate(ctx, queries)
	return slices.ContainsFunc(far, func(a solver.Answer) bool { return a.Value <= at[0].Value }), err
}
