package fit

import (
	"cmp"
	"context"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/solver"
)

// The solver tests for separation along the rays that it can name. The tests here need what it lacks: the
// columns' means, or an exact Hessian. They run on the first lane only.

// status returns that of the first lane, which has ended, after a last test for separation.
func (r *Run) status(ctx context.Context, s *state) (solver.Status, error) {
	end := s.Lanes[0]
	if end.Status != solver.Converged && end.Status != solver.Stalled {
		return end.Status, nil
	}
	separates, err := r.oneFeatureSeparates(ctx, end.X, r.lanes(s)[0], s.Lambda)
	if separates {
		return solver.Unbounded, err
	}
	return end.Status, err
}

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

// findRunaway looks for a direction along which F never rises again. The rows that such a direction moves
// are saturated, so it has almost no curvature. Collinear columns have none either, but for them F is
// level both ways, while here it rises on the way back.
func (f *finisher) findRunaway(ctx context.Context, s *state) error {
	const (
		// Rows that are fitted to 1e-4 of the curvature of undecided ones count as saturated.
		saturated, mostTried = 1e-4, 32
		// Onwards, F rises by no more than a small share of one row's loss, which the direction's own error
		// explains. Back, it rises by a whole row's, and by far more than it falls onwards, which a slope
		// that the fit has left would not.
		level, lopsided = 0.01, 100
	)
	end, row := &s.Lanes[0], 1/float64(f.data.Manifest.Rows)
	at := make([]float64, len(f.set))
	for k, j := range f.set {
		at[k] = end.X.At(j)
	}
	// Of several flat directions, only some mixtures may be open. The way that x has come is one.
	directions := [][]float64{make([]float64, len(f.set))}
	for i, k := range slices.Backward(f.order) {
		if scale := f.g.Scale(f.set[k]); f.pivots[i] < saturated*f.task.GradientUnit*scale*scale {
			d := f.direction(i)
			kernel.Axpy(at[k]-directions[0][k], d, directions[0])
			directions = append(directions, d)
		}
	}
	directions = slices.DeleteFunc(directions[:min(len(directions), mostTried)], func(d []float64) bool { return f.size(d) == 0 })
	if len(directions) == 0 {
		return nil
	}
	queries := []solver.Query{{At: end.X}}
	for _, d := range directions {
		length := 4 * (1 + f.size(at)) / f.size(d)
		queries = append(queries, solver.Query{At: moved(end.X, f.set, d, length)}, solver.Query{At: moved(end.X, f.set, d, -length)})
	}
	answers, err := f.g.Evaluate(ctx, queries)
	if err != nil {
		return err
	}
	// A direction may have collinear columns mixed in, so the one with the fewest features names them.
	var fewest []string
	for i, d := range directions {
		one, other := answers[1+2*i].Value-answers[0].Value, answers[2+2*i].Value-answers[0].Value
		onwards, back := min(one, other), max(one, other)
		if onwards <= level*row && back > max(row, -lopsided*onwards) {
			if names := f.involved(d); len(fewest) == 0 || len(names) > 0 && len(names) < len(fewest) {
				fewest = names
			}
		}
	}
	if len(fewest) > 0 {
		end.Status = solver.Unbounded
		s.warn("some rows are separated by %s, whose coefficients would grow without end; add --l2 0.001, or --drop a column", listNames(fewest))
	}
	return nil
}
