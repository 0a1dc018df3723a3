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
	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/solver"
)

// A plan is a Spec resolved against a data set. It does not change during a run.
type plan struct {
	spec   Spec
	task   *task
	limits limits
	groups *grouping
	data   *objective.Data
	// offer is nil unless the data has terms.
	offer *offer
	design
	// candidates has several entries under --penalty auto, and otherwise one. leader is the fit that goes
	// from one λ to the next: the lasso if they start from it, or else that one.
	candidates []candidate
	leader     *candidate
	rule       string
	// start is the first point, in the data's units.
	start             solver.Vector
	notices, warnings []string
}

// defaultL2 keeps the coefficients of separable classes finite, and is far below the curvature of a
// standardised feature that matters, which is near 0.1.
const defaultL2 = 1e-3

func newPlan(spec Spec, m *packed.Manifest) (*plan, error) {
	if err := spec.Validate(); err != nil {
		return nil, err
	}
	p := &plan{spec: spec}
	l, given := loss.Lookup(spec.Loss)
	if !given {
		var reason string
		l, reason = inferLoss(&m.Labels, m.Schema.Offset != "" && !spec.firstDefaults, m.Schema.Exposure != "")
		p.notices = append(p.notices, fmt.Sprintf("using --loss %s, as %s", l, reason))
	} else if l == loss.Logistic && areProportions(&m.Labels) {
		l = loss.Binomial
		p.notices = append(p.notices, "using --loss binomial, the logistic loss of proportions; --weight gives their numbers of trials")
	}
	var err error
	if p.task, err = newTask(l, &spec, m); err != nil {
		return nil, err
	}
	if p.limits, err = newLimits(&spec, m); err != nil {
		return nil, err
	}
	if n := p.limits.covariates; n > 0 {
		p.notices = append(p.notices, fmt.Sprintf("leaving the covariates unpenalised (%s); --penalty-factor '*=1' penalises them, and --drop leaves some out", human.Plural(n, "feature")))
	}
	p.data = &objective.Data{
		Manifest: m, Problem: p.task.problem, Margins: len(p.task.Intercepts),
		GradientBound: p.task.GradientBound, CurvatureBound: p.task.CurvatureBound,
		Intercept: !spec.NoIntercept, Standardize: !spec.NoStandardize, RawLoss: spec.firstDefaults,
	}
	if p.groups, err = newGrouping(&spec, p.data, &p.limits); err != nil {
		return nil, err
	}
	if err := p.reservePlaces(); err != nil {
		return nil, err
	}
	p.planDefaults()
	if err := cmp.Or(p.checkMetric(), p.planFolds(m), p.planStart(m), p.planInference(m)); err != nil {
		return nil, err
	}
	p.warnOfSettings(m, !given)
	return p, nil
}

// planDefaults aims for few features and finite coefficients where the user has left the penalty to us.
func (p *plan) planDefaults() {
	spec := &p.spec
	if spec.method() == solver.PPGD && spec.Step+spec.W0 > 0 {
		p.notices = append(p.notices, "the default solver finds its own steps, so --step and --w0 act only on the others")
	}
	if spec.isAuto() {
		p.candidates, p.leader = autoCandidates(p.task.MarginUnit, float64(p.data.Manifest.Rows), spec.L2), lasso()
		p.rule = cmp.Or(spec.Rule, "lean")
		p.notices = append(p.notices, fmt.Sprintf("using --penalty auto and --rule %s: the lasso, or a leaky-capped-l1 fit that starts from it", p.rule))
		return
	}
	c := candidate{family: spec.family(), shape: spec.shape(p.task.MarginUnit), l2: orZero(spec.L2), fromLasso: spec.Start != ""}
	p.rule = cmp.Or(spec.Rule, "best")
	if spec.Lambda == nil && spec.Penalty == "" && spec.Custom == nil {
		if spec.MaxFeatures == 0 {
			p.rule = cmp.Or(spec.Rule, "sparse")
		}
		if len(p.task.classes) > 0 {
			c.l2 = valueOr(spec.L2, defaultL2)
		}
		p.notices = append(p.notices, fmt.Sprintf("using --penalty %s, --l2 %g and --rule %s", c.family.name, c.l2, p.rule))
	}
	if p.candidates, p.leader = []candidate{c}, &c; c.fromLasso {
		p.leader = lasso()
	}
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

// lassoLeads tells that the candidates at each λ follow the lasso, instead of one of them leading.
func (p *plan) lassoLeads() bool { return p.spec.isAuto() || p.candidates[0].fromLasso }

// reweighs tells that the manifest's moments do not hold: rows count otherwise there, or it has only guesses for terms.
func (p *plan) reweighs() bool { return p.spec.Balance || p.spec.splits() || p.offer != nil }

func (p *plan) factor(j int) float64 {
	if _, feature := p.data.Split(j); feature < p.data.Manifest.Features {
		return p.limits.factor(feature)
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
