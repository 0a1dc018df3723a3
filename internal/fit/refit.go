package fit

import (
	"maps"
	"math"
	"slices"

	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/solver"
)

// reported returns the settings of a candidate's fit at λ, for its model.
func (p *plan) reported(c *candidate, lambda float64) model.Settings {
	s := model.Settings{
		Solver: Solvers[p.spec.method()], Penalty: c.family.name,
		Cap: c.shape.cap, Threshold: c.shape.threshold, Gamma: c.shape.gamma,
		L2:        c.ridge(lambda),
		Intercept: p.data.Intercept, Standardize: p.data.Standardize, Balance: p.spec.Balance, MaxFeatures: p.spec.MaxFeatures,
		Expand: p.spec.Expand, Step: p.spec.Step, W0: p.spec.W0, Tol: p.spec.Tol,
		PenaltyFactor: stored(p.spec.Factors), Lower: stored(p.spec.Lower), Upper: stored(p.spec.Upper),
	}
	var shaped Spec
	p.task.record(&shaped)
	s.HuberDelta, s.TweediePower, s.NBAlpha = shaped.HuberDelta, shaped.TweediePower, shaped.NBAlpha
	if c.family.leak {
		s.Leak = c.shape.leakAt(lambda)
	}
	if s.Group = p.spec.Group; len(p.spec.Groups) > 0 {
		s.Group, s.Groups = listed, new(slices.Clone(p.spec.Groups))
	}
	if c.fromLasso {
		s.Start = "lasso"
	}
	return s
}

// stored lets the largest float stand for infinity, which JSON lacks.
func stored(numbers map[string]float64) *model.ByFeature {
	if len(numbers) == 0 {
		return nil
	}
	finite := model.ByFeature(maps.Clone(numbers))
	for name, value := range finite {
		finite[name] = min(max(value, -math.MaxFloat64), math.MaxFloat64)
	}
	return &finite
}

// refitFlags returns the flags that fit a point of the path with no held-out rows, or nil if flags cannot.
func (p *plan) refitFlags(c *candidate, point int, lambda float64) []string {
	// The terms were found under the first guess at an estimated parameter, which no flag gives.
	if p.spec.Custom != nil || p.spec.Expand != "" && p.spec.estimates(p.task.loss) {
		return nil
	}
	spec, used := p.spec, p.reported(c, lambda)
	spec.Loss, spec.Penalty, spec.Lambda, spec.Start = p.task.loss.Name, used.Penalty, &lambda, used.Start
	spec.Path, spec.PathRatio, spec.CV, spec.Folds, spec.Seed, spec.Rule, spec.Metric = 0, 0, nil, "", 0, "", ""
	if spec.StandardErrors {
		spec.Seed = p.spec.Seed // It deals the halves too.
	}
	if len(spec.Groups) > 0 {
		// A model holds no path, so the user must put the file's name here.
		spec.Group = "FILE"
	}
	// The model does not depend on a limit that it did not reach, and a job may resume with a higher one.
	spec.MaxIter = nil
	if spec.L2 = nil; used.L2 > 0 {
		spec.L2 = &used.L2
	}
	// The flags are the same whether or not a default was named.
	p.task.record(&spec)
	if spec.Cap, spec.Gamma = used.Cap, used.Gamma; spec.method() == solver.PPGD {
		spec.Solver = ""
	}
	switch {
	case c.shape.leakShare > 0:
		spec.Leak = &used.Leak
	case !p.lassoLeads() && point > 0 && (spec.MaxFeatures > 0 || !c.penalty(lambda).Convex()):
		// Which local optimum such a fit ends in depends on the way there.
		spec.Path = point + 1
	}
	var flags []string
	for _, s := range Settings(&spec) {
		switch text := s.Value.String(); {
		case text == "":
		case s.Value.Type() == "bool":
			flags = append(flags, "--"+s.Flag)
		default:
			flags = append(flags, "--"+s.Flag, text)
		}
	}
	return slices.Clip(flags)
}
