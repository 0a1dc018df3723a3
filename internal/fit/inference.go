package fit

import (
	"cmp"
	"context"
	"math"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/fit/objective"
	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/schema"
	"github.com/ppgd/ppgd/solver"
)

// The halves of the rows. Whether a feature is selected depends on the noise in its estimate, so errors are
// honest only on rows that the selection has not seen.
const selectingHalf, estimatingHalf = 1, 2

// maxEstimated is the most features that get standard errors. Their information takes a pass each, and 32 MB.
const maxEstimated = 2000

// An inference is the part of a state that --standard-errors adds.
type inference struct {
	// Errors holds the standard errors by coordinate, in the data's units.
	Errors solver.Vector
	// Aliased lists the coordinates that were held at 0, as the others add up to them.
	Aliased              []int
	Rows                 int64
	Dispersion, Deviance float64
}

// splits tells whether standard errors need rows of their own, as the fit chooses among the features.
func (s *Spec) splits() bool {
	return s.StandardErrors && (s.MaxFeatures > 0 || s.Expand != "" || !s.family().unscaled && valueOr(s.Lambda, 1) != 0)
}

// planInference refuses what standard errors have no meaning for, and sets aside the rows that they need.
func (p *plan) planInference(m *packed.Manifest) error {
	spec, l := &p.spec, p.task.loss
	if !spec.StandardErrors {
		return nil
	}
	_, clashes := m.Schema.FeatureIndex(model.InterceptName)
	switch {
	case l.Target == loss.OneOfMany:
		return fault.Inputf("--standard-errors does not suit --loss %s, whose coefficients are known only up to a shift across the classes: compare two classes with --map-label", l)
	case !l.Likelihood && !l.Dispersed:
		return fault.Inputf("--standard-errors needs a likelihood, and --loss %s is none: use squared or logistic", l)
	case spec.Balance:
		return fault.Inputf("--standard-errors takes weights for amounts of evidence, which those of --balance are not: give one or the other")
	case p.limits.bounded:
		return fault.Inputf("--standard-errors does not hold at a bound: leave out --lower and --upper")
	case clashes:
		return fault.Inputf("--standard-errors keeps the name %q for the intercept: rename that column", model.InterceptName)
	case spec.splits():
		p.task.problem.Half = selectingHalf
		p.notices = append(p.notices, "for --standard-errors, selecting features on half of the rows, and estimating them without a penalty on the other half")
	case orZero(spec.L2) > 0:
		return fault.Inputf("--standard-errors does not hold for estimates that a ridge has shrunk: leave out --l2")
	case m.Features > maxEstimated:
		return fault.Inputf("--standard-errors takes at most %d features, and the data has %d: let a penalty select among them", maxEstimated, m.Features)
	}
	return nil
}

// infer gives a finished fit standard errors. After a selection it first replaces the fit with an unpenalised one
// of the same features to the other half of the rows.
func (r *Run) infer(ctx context.Context, s *state) (err error) {
	end, g := &s.Lanes[0], r.all
	if !r.spec.StandardErrors {
		return nil
	}
	set, x, status := upTo(r.data.Dim()), end.X, end.Status
	if r.spec.splits() {
		if n := r.nonzeros(x); n > maxEstimated {
			s.warn("there are no standard errors, as %d features were selected and the limit is %d, and the model is the penalised fit to half of the rows; give --max-features", n, maxEstimated)
			return nil
		}
		if g, err = r.otherHalf(ctx); err != nil {
			return err
		}
		set, x = slices.Compact(append(slices.Clone(x.Index), r.data.Dim()-1)), g.Point(r.all.Coefficients(x))
		if lost := r.featureNames(slices.DeleteFunc(slices.Clone(set), g.Live)); len(lost) > 0 {
			s.warn("%s were selected, but are left out, as they do not vary in the other half of the rows", listNames(lost))
		}
	}
	if set = slices.DeleteFunc(set, func(j int) bool { return !g.Live(j) }); len(set) == 0 {
		return nil
	}
	// The information and its factor, or else the Hessian of the refit, take up to 16 bytes an entry.
	r.makeWay(s, 16*int64(len(set)*len(set))+2*r.copyBytes())
	e := estimation{Run: r, g: g, set: set, x: x, status: status}
	if err := e.settle(ctx, s); err != nil {
		return err
	}
	freedom := e.information.Rows - int64(e.factor.rank)
	if freedom <= 0 {
		s.warn("there are no standard errors, as %d rows are too few to estimate %d coefficients; give --max-features", e.information.Rows, len(set))
		return nil
	}
	scores, err := g.Score(ctx, e.x, []objective.Sample{{}})
	if err != nil {
		return err
	}
	s.Inference = &inference{Aliased: e.aliased, Rows: e.information.Rows, Dispersion: 1, Deviance: 2 * scores[0].Loss}
	if r.task.loss.Dispersed {
		s.Inference.Dispersion = e.information.Pearson * e.information.Weight / float64(freedom)
	}
	s.Inference.Errors = e.errors(s.Inference.Dispersion)
	if end.X = e.x; g != r.all {
		end.X, end.Status = r.all.Point(g.Coefficients(e.x)), e.status
	}
	return nil
}

// otherHalf returns g over the rows that the selection has not seen.
func (r *Run) otherHalf(ctx context.Context) (*objective.Smooth, error) {
	data := *r.data
	data.Problem = proto.CloneOf(data.Problem)
	data.Problem.Half = estimatingHalf
	moments, ok, err := data.Measure(ctx, r.batcher, objective.Sample{})
	if err == nil && !ok {
		err = fault.Inputf("--standard-errors estimates on half of the rows, and that half has no weight: give more rows, or --penalty none")
	}
	if err != nil {
		return nil, err
	}
	return objective.New(&data, r.batcher, objective.Sample{}, moments), nil
}

func (r *Run) featureNames(coordinates []int) (names []string) {
	for _, j := range coordinates {
		if !r.data.IsIntercept(j) {
			names = append(names, r.data.Manifest.Schema.FeatureName(j))
		}
	}
	return names
}

// An estimation is an unpenalised fit x of a set of coordinates, with its information.
type estimation struct {
	*Run
	g            *objective.Smooth
	set, aliased []int
	x            solver.Vector
	status       solver.Status
	information  objective.Information
	factor       *exactHessian
}

// settle fits the set where that is still to do, and holds at 0 the coordinates that the others add up to.
func (e *estimation) settle(ctx context.Context, s *state) error {
	if e.spec.splits() {
		if err := e.fit(ctx); err != nil {
			return err
		}
	}
	if err := e.measure(ctx); err != nil {
		return err
	}
	// Along these directions no margin changes.
	for i := e.factor.rank; i < len(e.set); i++ {
		j := e.set[e.factor.order[i]]
		e.x, e.aliased = moved(e.x, e.set, e.factor.direction(i), -e.x.At(j)), append(e.aliased, j)
	}
	slices.Sort(e.aliased)
	// A category is meant to lose a level. Anything else may have been only nearly collinear, and then x is off.
	others := slices.DeleteFunc(slices.Clone(e.aliased), e.firstLevels().has)
	if len(others) == 0 {
		return nil
	}
	s.warn("%s are held at 0 and have no standard errors, as other features add up to them", listNames(e.featureNames(others)))
	e.set = slices.DeleteFunc(e.set, func(j int) bool { return slices.Contains(e.aliased, j) })
	if err := e.fit(ctx); err != nil {
		return err
	}
	return e.measure(ctx)
}

func (e *estimation) fit(ctx context.Context) error {
	// This is far below a standard error at any number of rows, and the solver's steps are Newton's by then.
	const tolerance = 1e-10
	p := solver.Problem{Smooth: e.g, Unit: e.task.GradientUnit, Coercive: !e.task.loss.Saturates, Scale: e.g.Scale}
	p.Bounds = func(j int) (float64, float64) {
		if _, free := slices.BinarySearch(e.set, j); free {
			return math.Inf(-1), math.Inf(1)
		}
		return 0, 0
	}
	end, err := solver.Minimize(ctx, p, solver.Settings{Tolerance: tolerance}, e.x)
	if e.x = end.X; end.Status == solver.Unbounded || end.Status == solver.IterationLimit {
		e.status = end.Status
	}
	return err
}

// measure factors the information so that, of collinear coordinates, the last are past its rank. The intercept
// comes first and each category's first level last, which makes that level the reference, as it is in R.
func (e *estimation) measure(ctx context.Context) (err error) {
	// Sums are exact to about 10⁻¹⁵ of a diagonal entry, and elimination loses a few digits more.
	const floor = 1e-11
	if e.information, err = e.g.Information(ctx, e.x, e.set); err != nil {
		return err
	}
	first := e.firstLevels()
	place := func(k int) int {
		switch j := e.set[k]; {
		case e.data.IsIntercept(j):
			return -1
		case first.has(j):
			return 1
		}
		return 0
	}
	preferred := upTo(len(e.set))
	slices.SortStableFunc(preferred, func(a, b int) int { return cmp.Compare(place(a), place(b)) })
	e.factor = &exactHessian{set: e.set, preferred: preferred}
	e.factor.eliminate(func(i, k int) float64 { return e.information.Matrix[max(i, k)*(max(i, k)+1)/2+min(i, k)] }, floor)
	return nil
}

// coordinates is a sorted list.
type coordinates []int

func (c coordinates) has(j int) bool {
	_, found := slices.BinarySearch(c, j)
	return found
}

// firstLevels returns the first level in the set of each category that has any there.
func (e *estimation) firstLevels() (levels coordinates) {
	first := 0
	for _, c := range e.data.Manifest.Schema.Columns {
		k, _ := slices.BinarySearch(e.set, first)
		if first += c.Features(); (c.Kind == schema.Category || c.Kind == schema.Hashed) && k < len(e.set) && e.set[k] < first {
			levels = append(levels, e.set[k])
		}
	}
	return levels
}

// errors returns the standard errors in the data's units. Each coefficient there is a linear function of the
// solver's coordinates: of its own alone or, for the intercept, of them all.
func (e *estimation) errors(dispersion float64) (errors solver.Vector) {
	images := make([]solver.Vector, len(e.set))
	for k, j := range e.set {
		images[k] = e.g.Coefficients(solver.Vector{Index: []int{j}, Value: []float64{1}})
	}
	weights := make([]float64, len(e.set))
	for _, position := range slices.Sorted(slices.Values(e.factor.order[:e.factor.rank])) {
		j := e.set[position]
		for k, image := range images {
			weights[k] = image.At(j)
		}
		variance := dispersion * e.factor.inverseForm(weights) / e.information.Weight
		errors.Index, errors.Value = append(errors.Index, j), append(errors.Value, math.Sqrt(variance))
	}
	return errors
}

// attachInference gives the final model its standard errors and intervals.
func (r *Run) attachInference(m *model.Model) {
	found := r.state.Inference
	if found == nil {
		return
	}
	m.StandardErrors, m.Inference = map[string]float64{}, &model.Inference{
		Split: r.spec.splits(), Rows: found.Rows, Dispersion: found.Dispersion, Deviance: found.Deviance,
		References: r.featureNames(found.Aliased), Confidence: confidence, Intervals: map[string][2]float64{},
	}
	quantile := normalQuantile
	if r.task.loss.Dispersed {
		m.Inference.DegreesOfFreedom = found.Rows - int64(len(found.Errors.Index))
		quantile = studentQuantile(float64(m.Inference.DegreesOfFreedom))
	}
	for k, j := range found.Errors.Index {
		name, value := model.InterceptName, m.Margins[0].Intercept
		if !r.data.IsIntercept(j) {
			name = r.data.Manifest.Schema.FeatureName(j)
			value = m.Margins[0].Coefficients[name]
		}
		reach := float64(quantile * found.Errors.Value[k])
		m.StandardErrors[name], m.Inference.Intervals[name] = found.Errors.Value[k], [2]float64{value - reach, value + reach}
	}
}
