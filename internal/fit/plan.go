package fit

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/fit/objective"
	"github.com/ppgd/ppgd/solver"
)

// A plan is a Spec resolved against a data set. It does not change during a run.
type plan struct {
	spec   Spec
	family family
	shape  shape
	task   *task
	limits limits
	data   *objective.Data
	// folds is the number of folds of cross-validation, or 0.
	folds int
	rule  string
	// start is the first point, in the data's units.
	start   solver.Vector
	notices []string
}

const (
	// defaultFolds is the fewest folds in common use: each fit sees four fifths of the rows.
	defaultFolds = 5
	// validationParts is how many parts of a validation set are scored apart, for a standard error.
	validationParts = 10
	// defaultL2 keeps the coefficients of separable classes finite, and is far below the curvature of
	// a standardised feature that matters, which is near 0.1.
	defaultL2 = 1e-3
)

func newPlan(spec Spec, m *packed.Manifest) (*plan, error) {
	if err := spec.Validate(); err != nil {
		return nil, err
	}
	p := &plan{spec: spec, family: spec.family()}
	l, given := loss.Lookup(spec.Loss)
	if !given {
		var reason string
		l, reason = inferLoss(&m.Labels)
		p.notices = append(p.notices, fmt.Sprintf("using --loss %s, as %s", l, reason))
	}
	var err error
	if p.task, err = newTask(l, &spec, &m.Labels); err != nil {
		return nil, err
	}
	if p.limits, err = newLimits(&spec, m); err != nil {
		return nil, err
	}
	p.shape = spec.shape(p.task.MarginUnit)
	p.data = &objective.Data{
		Manifest: m, Problem: p.task.problem, Margins: len(p.task.Intercepts),
		GradientBound: p.task.GradientBound, CurvatureBound: p.task.CurvatureBound,
		Intercept: !spec.NoIntercept, Standardize: !spec.NoStandardize, L2: orZero(spec.L2),
	}
	p.planDefaults()
	return p, cmp.Or(p.planSelection(m), p.planStart(m))
}

// planDefaults aims for few features and finite coefficients where the user has left the penalty to us.
func (p *plan) planDefaults() {
	spec := &p.spec
	p.rule = cmp.Or(spec.Rule, "best")
	if spec.Lambda == nil && spec.Penalty == "" && spec.Custom == nil {
		if spec.MaxFeatures == 0 {
			p.rule = cmp.Or(spec.Rule, "sparse")
		}
		if len(p.task.classes) > 0 {
			p.data.L2 = valueOr(spec.L2, defaultL2)
		}
		p.notices = append(p.notices, fmt.Sprintf("using --penalty %s, --l2 %g and --rule %s", p.family.name, p.data.L2, p.rule))
	}
	if spec.method() == solver.PPGD && spec.Step+spec.W0 > 0 {
		p.notices = append(p.notices, "the default solver finds its own steps, so --step and --w0 act only on the others")
	}
}

func (p *plan) planSelection(m *packed.Manifest) error {
	p.folds = orZero(p.spec.CV)
	if p.spec.CV == nil && !p.spec.validation && p.spec.Lambda == nil && p.spec.hasPath() {
		p.folds = defaultFolds
		p.notices = append(p.notices, fmt.Sprintf("choosing λ by %d-fold cross-validation, as there is no --lambda", p.folds))
	}
	if int64(p.folds) > m.Rows {
		return fault.Inputf("%d folds need more than the data's %d rows: give --lambda, or a smaller --cv", p.folds, m.Rows)
	}
	p.task.problem.Folds = uint32(p.folds)
	if p.spec.validation {
		p.task.problem.Folds = validationParts
	}
	return nil
}

// planStart starts from --init, or else from the best constant.
func (p *plan) planStart(m *packed.Manifest) error {
	values, init := map[int]float64{}, p.spec.Init
	if init == nil {
		for c, intercept := range p.task.Intercepts {
			values[p.data.Coordinate(c, m.Features)] = intercept
		}
	} else {
		if len(init.Margins) != p.data.Margins || len(init.Classes) > 0 && !slices.Equal(init.Classes, p.task.classes) {
			return fault.Inputf("the --init model has %d margins and the classes [%s], but this fit has %d and [%s]",
				len(init.Margins), listNames(init.Classes), p.data.Margins, listNames(p.task.classes))
		}
		var unknown []string
		for c, margin := range init.Margins {
			values[p.data.Coordinate(c, m.Features)] = margin.Intercept
			for name, value := range margin.Coefficients {
				if j, ok := m.Schema.FeatureIndex(name); ok {
					values[p.data.Coordinate(c, j)] = value
				} else {
					unknown = append(unknown, name)
				}
			}
		}
		if slices.Sort(unknown); len(unknown) > 0 {
			p.notices = append(p.notices, "ignoring --init's coefficients for features that the data lacks: "+listNames(slices.Compact(unknown)))
		}
	}
	for _, j := range slices.Sorted(maps.Keys(values)) {
		p.start.Index, p.start.Value = append(p.start.Index, j), append(p.start.Value, values[j])
	}
	return nil
}

// selects tells whether the run visits a grid of λ, even of one, and then returns to a chosen point.
func (p *plan) selects() bool { return p.spec.hasPath() || p.scored() }

func (p *plan) scored() bool { return p.folds > 0 || p.spec.validation }

func (p *plan) penalty(lambda float64) solver.Penalty { return p.family.build(p.shape, lambda) }

func (p *plan) factor(j int) float64 {
	if _, feature := p.data.Split(j); feature < p.data.Manifest.Features {
		return p.limits.factors.at(feature)
	}
	return 0
}

// nonzeros counts the coefficients of x, without the intercepts.
func (p *plan) nonzeros(x solver.Vector) int {
	n := len(x.Index)
	for c := range p.data.Margins {
		if x.At(p.data.Coordinate(c, p.data.Manifest.Features)) != 0 {
			n--
		}
	}
	return n
}
