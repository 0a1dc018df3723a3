package fit

import (
	"context"
	"math"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/elementary"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/fit/objective"
	"github.com/ppgd/ppgd/solver"
)

// parameter returns the field that holds a loss's parameter, or a spare one if it has none.
func (s *Spec) parameter(l *loss.Loss) *float64 {
	switch l {
	case loss.Huber:
		return &s.HuberDelta
	case loss.Tweedie:
		return &s.TweediePower
	case loss.NegativeBinomial:
		return &s.NBAlpha
	}
	return new(float64)
}

func (s *Spec) checkParameters() error {
	for _, name := range loss.Names() {
		if l := loss.Must(name); *s.parameter(l) != 0 && s.Loss != name {
			return fault.Inputf("--%s needs --loss %s", l.Parameter.Flag, l)
		}
	}
	return nil
}

// estimates tells whether the loss has a parameter that is neither given nor has a default.
func (s *Spec) estimates(l *loss.Loss) bool {
	return l.Parameter != nil && l.ParameterOr(*s.parameter(l)) == 0
}

// firstParameter returns the value of the loss's parameter that a run begins with.
func (t *task) firstParameter(spec *Spec) float64 {
	if !spec.estimates(t.loss) {
		return t.loss.ParameterOr(*spec.parameter(t.loss))
	}
	return threeDigits(min(max(t.loss.Parameter.Guess(t.labels), t.loss.Parameter.Least), t.loss.Parameter.Most))
}

// setParameter sets the loss's parameter, and the start and the scales that follow from it.
func (t *task) setParameter(value float64) (err error) {
	if t.labels.Parameter = value; t.loss == loss.Huber {
		t.problem.HuberDelta = value
	} else {
		t.problem.Parameter = value
	}
	if t.Start, err = t.loss.Start(t.labels); err != nil {
		return fault.Inputf("--loss %s %w: check --label", t.loss, err)
	}
	return nil
}

// record writes the parameter in use into settings.
func (t *task) record(spec *Spec) { *spec.parameter(t.loss) = round.Parameter(t.problem) }

// adoptParameter makes the run use the estimate of a state.
func (r *Run) adoptParameter(s *state) error {
	value := s.Parameter
	if value == 0 {
		value = r.task.firstParameter(&r.spec)
	}
	if value == r.task.labels.Parameter {
		return nil
	}
	err := r.task.setParameter(value)
	r.data.GradientBound, r.data.CurvatureBound = r.task.GradientBound, r.task.CurvatureBound
	r.all, r.folded, r.solvers = nil, nil, nil
	return err
}

// estimateParameter estimates the loss's parameter at the end of a fit and, if that moves it, starts to fit again.
//
// The negative binomial's α and coefficients are nearly uncorrelated, so taking turns converges in a few.
// A path starts over, because α scales the loss, and so changes which λ is best.
func (r *Run) estimateParameter(ctx context.Context, s *state) (again bool, err error) {
	// A single fit goes on until α has its first six digits. A path stops once α moves the weight of a row by
	// less than a step of its grid moves λ; a choice that flips between two points could cycle, hence the limit.
	tolerance, limit := 1e-7, 30
	if r.selects() {
		tolerance, limit = 0.05, 3
	}
	end := s.Lanes[0]
	if !r.spec.estimates(r.task.loss) || s.Refits == limit || end.Status == solver.IterationLimit {
		return false, nil
	}
	old := r.task.labels.Parameter
	estimate, err := r.likeliestParameter(ctx, r.all, end.X)
	if err != nil || math.Abs(estimate-old) <= tolerance*old {
		return false, err
	}
	s.Parameter, s.Refits = estimate, s.Refits+1
	if r.selects() {
		*s = state{Iteration: s.Iteration, Expansion: s.Expansion, Parameter: threeDigits(estimate), Refits: s.Refits}
	}
	if err := r.adoptParameter(s); err != nil {
		return false, err
	}
	if err := r.prepare(ctx, s); err != nil {
		return false, err
	}
	if r.selects() {
		return true, r.begin(ctx, s)
	}
	history := s.History
	err = r.restart(ctx, s, s.Lambda, s.Step, []solver.State{{X: end.X}})
	s.History = history
	return true, err
}

// likeliestParameter maximises the likelihood of g's rows at x over the loss's parameter. It finds where the
// slope by the parameter's logarithm changes sign, with a round for each trial.
func (r *Run) likeliestParameter(ctx context.Context, g *objective.Smooth, x solver.Vector) (float64, error) {
	const precision, mostTrials = 1e-9, 60
	p := r.task.loss.Parameter
	least, most := elementary.Log(p.Least), elementary.Log(p.Most)
	slope := func(log float64) (float64, error) { return g.ParameterSlope(ctx, x, elementary.Exp(log)) }

	// Steps that double go downhill from the value in use, until a and b lie on either side of the root.
	b := elementary.Log(r.task.labels.Parameter)
	atB, err := slope(b)
	a, atA := b, atB
	for step := 0.25; err == nil && atA != 0 && (atA > 0) == (atB > 0); step *= 2 {
		switch {
		case atB > 0 && b <= least:
			return p.Least, nil
		case atB < 0 && b >= most, math.IsNaN(atB):
			return p.Most, nil
		}
		a, atA, b = b, atB, min(max(b-math.Copysign(step, atB), least), most)
		atB, err = slope(b)
	}
	// The Illinois method: a secant step, after which an end that stays counts half as much.
	for n := 0; err == nil && n < mostTrials && atB != 0 && math.Abs(b-a) > precision; n++ {
		next := b - atB*(b-a)/(atB-atA)
		var atNext float64
		if atNext, err = slope(next); (atNext > 0) == (atB > 0) {
			atA /= 2
		} else {
			a, atA = b, atB
		}
		b, atB = next, atNext
	}
	return elementary.Exp(b), err
}
