package fit

import (
	"context"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/fit/objective"
	"github.com/ppgd/ppgd/schema"
	"github.com/ppgd/ppgd/solver"
)

// A finisher examines the end of a fit with an exact Hessian, because a small gradient is not a small
// error where g is nearly flat. To find runaways it needs only the coordinates around which the penalty is flat.
type finisher struct {
	*Run
	*exactHessian
	g       *objective.Smooth
	penalty solver.Penalty
}

// finishExactly finds coefficients that run away together, and refines a fit of least squares or one with no
// penalty. Either may change the first lane's point or status. With no penalty it warns of collinear columns.
func (r *Run) finishExactly(ctx context.Context, s *state) (err error) {
	// The Hessian takes two passes a coordinate, and these limits keep it within a few seconds.
	const mostCoordinates, mostProducts = 300, 1e10
	// A penalty nearly always steadies a fit, so refining one may take only some hundredths of a second.
	const mostPenalisedProducts = 1e8
	end, l := &s.Lanes[0], r.lanes(s)[0]
	p, unpenalised := r.problem(l, s.Lambda), s.Lambda == 0
	// The penalty of a group is no parabola, so a Newton step on it would need a Hessian of its own.
	refines := unpenalised || r.task.loss.Quadratic && r.groups == nil
	if p.Coercive && !refines || end.Status == solver.IterationLimit || r.limits.bounded || r.spec.method() != solver.PPGD {
		return nil
	}
	// With a bound that is surely too low, each query is asked again on the finest grid that its rows allow.
	data := *r.data
	data.L2, data.GradientBound = l.ridge(s.Lambda), r.task.GradientUnit*0x1p-50
	f := finisher{Run: r, g: objective.New(&data, r.batcher, objective.Sample{}, r.all.Moments()), penalty: p.Penalty}
	affordable := func(n int) bool {
		products := float64(n) * float64(n) * float64(data.Manifest.Rows)
		return n <= mostCoordinates && products <= mostProducts && (unpenalised || !refines || products <= mostPenalisedProducts)
	}
	var set []int
	switch {
	case !refines:
		sizes := r.charged(end.X)
		set = slices.DeleteFunc(slices.Clone(end.X.Index), func(j int) bool { return f.slope(j, sizes.At(j), sizes.At(j)) != 0 })
	case r.spec.MaxFeatures == 0 && affordable(r.data.Dim()):
		set = slices.DeleteFunc(upTo(r.data.Dim()), func(j int) bool { return !f.g.Live(j) })
	default:
		set = end.X.Index
	}
	if len(set) == 0 || !affordable(len(set)) {
		return nil
	}
	// A difference of a linear gradient has only its rounding. Of any other, this step balances that
	// against the third derivative.
	step, precision := 0x1p-16, 1e-8
	if r.task.loss.Quadratic {
		step, precision = 1, 1e-13
	}
	steps := make([]float64, len(set))
	for k, j := range set {
		steps[k] = step * r.task.MarginUnit / f.g.Scale(j)
	}
	if f.exactHessian, err = measureHessian(ctx, f.g, end.X, set, steps, precision); f.exactHessian == nil {
		return err
	}
	if !p.Coercive {
		if err := f.findRunaway(ctx, s); err != nil {
			return err
		}
	}
	if !refines || end.Status == solver.Unbounded {
		return nil
	}
	if unpenalised {
		f.warnOfCollinearity(s)
	}
	return f.refine(ctx, end)
}

// size returns the largest effect in a vector on the set.
func (f *finisher) size(v []float64) (largest float64) {
	for k, j := range f.set {
		largest = max(largest, math.Abs(v[k])*f.g.Scale(j))
	}
	return largest
}

// involved names the features that have a notable part in a direction. Of many classes, only the
// differences between them count.
func (f *finisher) involved(direction []float64) (names []string) {
	const notable = 0.05
	least, along := notable*f.size(direction), moved(solver.Vector{}, f.set, direction, 1)
	for _, j := range along.Index {
		_, feature := f.data.Split(j)
		effect := math.Abs(along.At(j))
		if f.data.Margins > 1 {
			effect = 0
			for class := range f.data.Margins {
				effect = max(effect, math.Abs(along.At(j)-along.At(f.data.Coordinate(class, feature))))
			}
		}
		if !f.data.IsIntercept(j) && effect*f.g.Scale(j) > least {
			name, _ := f.names(j)
			names = append(names, name)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(names)))
}

// warnOfCollinearity names the first features that are nearly a combination of one another. The levels of
// one category always are, with the intercept.
func (f *finisher) warnOfCollinearity(s *state) {
	// A coefficient's standard error is then a thousand times what it would be alone.
	const shareLeft = 1e-6
	if !f.task.loss.Dispersed && !f.task.loss.Likelihood {
		return
	}
	column := func(feature string) string {
		j, _ := f.data.Manifest.Schema.FeatureIndex(feature)
		return columnName(f.data.Manifest.Schema, j)
	}
	completes := f.completesCategory()
	for i, k := range f.order {
		// The direction of a category's last level would have those of the other categories mixed in by rounding.
		if completes(f.set[k]) || f.pivots[i] > shareLeft*f.diagonal[k] {
			continue
		}
		names := f.involved(f.direction(i))
		if slices.ContainsFunc(names, func(name string) bool { return column(name) != column(names[0]) }) {
			s.warn("%s are so nearly collinear that their separate coefficients mean little, and may not have all their digits; --drop one, or add a ridge with --l2", listNames(names))
			return
		}
	}
}

// completesCategory returns a test of whether a coordinate is the last level of its category that the test has seen.
func (f *finisher) completesCategory() func(j int) bool {
	type key struct {
		margin int
		column *schema.Column
	}
	s, seen := f.data.Manifest.Schema, map[key]int{}
	return func(j int) bool {
		margin, feature := f.data.Split(j)
		if feature >= s.FirstDerived() {
			return false
		}
		k := key{margin, s.ColumnOf(feature)}
		seen[k]++
		return seen[k] == len(k.column.Levels)
	}
}
