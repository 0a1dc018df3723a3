package fit

import (
	"cmp"

	"github.com/ppgd/ppgd/solver"
)

// A family is a penalty for every λ, with all that the rest needs to know of it.
type family struct {
	name  string
	build func(s shape, lambda float64) solver.Penalty
	// ratio returns the last λ of a path over the first, given the rows and whether the features
	// outnumber them. It is nil where no λ empties the model.
	ratio func(rows float64, wide bool) float64
	// priced tells that a feature pays a price in proportion to λ. Its gain goes with the square of
	// its gradient, so the λ that matter span twice the orders of magnitude.
	priced bool
	// unscaled tells that the family has no λ.
	unscaled bool
	// These tell which parameters the family has. gamma is the default of that one.
	cap, leak, threshold bool
	gamma                float64
}

// shape holds a penalty's parameters other than λ.
type shape struct {
	cap, threshold, gamma float64
	leak                  *float64
	// leakShare, unless it is 0, is the leak over λ.
	leakShare float64
}

// defaultCap is a share of a large change in a margin: an effect that a user would want reported at
// its full size.
const defaultCap = 0.1

// leakAt defaults to a tenth of λ, which stays valid along a path.
func (s shape) leakAt(lambda float64) float64 {
	if s.leakShare > 0 {
		return threeDigits(s.leakShare * lambda)
	}
	return valueOr(s.leak, lambda/10)
}

// families holds the penalties. The defaults of γ are those of the authors of MCP and SCAD.
var families = []family{
	{name: "capped-l1", ratio: pricedRatio, priced: true, cap: true, build: func(s shape, lambda float64) solver.Penalty {
		return solver.CappedL1(lambda, s.cap)
	}},
	{name: "leaky-capped-l1", ratio: ratios(1e-4, 1e-2), cap: true, leak: true, build: func(s shape, lambda float64) solver.Penalty {
		return solver.LeakyCappedL1(lambda, s.cap, s.leakAt(lambda))
	}},
	{name: "l0", ratio: pricedRatio, priced: true, build: func(_ shape, lambda float64) solver.Penalty {
		return solver.L0(lambda)
	}},
	{name: "indicator", threshold: true, build: func(s shape, lambda float64) solver.Penalty {
		return solver.Indicator(lambda, s.threshold)
	}},
	{name: "l1", ratio: ratios(1e-4, 1e-2), build: func(_ shape, lambda float64) solver.Penalty {
		return solver.L1(lambda)
	}},
	{name: "mcp", ratio: ratios(1e-3, 0.05), gamma: 3, build: func(s shape, lambda float64) solver.Penalty {
		return solver.MCP(lambda, s.gamma)
	}},
	{name: "scad", ratio: ratios(1e-3, 0.05), gamma: 3.7, build: func(s shape, lambda float64) solver.Penalty {
		return solver.SCAD(lambda, s.gamma)
	}},
	{name: "none", unscaled: true, build: func(shape, float64) solver.Penalty { return solver.Penalty{} }},
}

// ratios ends a path as glmnet and ncvreg do: sooner where there are more features than rows.
func ratios(tall, wide float64) func(float64, bool) float64 {
	return func(_ float64, isWide bool) float64 {
		if isWide {
			return wide
		}
		return tall
	}
}

// pricedRatio ends a path where the price is near 1/rows, about what a feature of pure noise gains.
func pricedRatio(rows float64, _ bool) float64 { return min(1e-2, max(1e-6, 1/rows)) }

// Penalties lists the names of the families. --penalty also accepts auto.
func Penalties() []string {
	names := make([]string, len(families))
	for i, f := range families {
		names[i] = f.name
	}
	return names
}

// family needs settings whose names have been checked.
func (s *Spec) family() family {
	if s.Custom != nil {
		return family{name: "custom", ratio: ratios(1e-4, 1e-2), build: func(_ shape, lambda float64) solver.Penalty {
			return s.Custom(lambda)
		}}
	}
	if s.isAuto() {
		return familyNamed("l1")
	}
	return familyNamed(s.Penalty)
}

func familyNamed(name string) family { return families[position(Penalties(), name)] }

// isAuto tells whether the held-out score chooses the penalty too. It does unless a flag is given that
// is about one penalty, one λ or another solver; then the default is the first of the families.
func (s *Spec) isAuto() bool {
	return s.Penalty == auto || s.Penalty == "" && !s.firstDefaults && s.againstAuto() == ""
}

// againstAuto names a setting that --penalty auto has no place for, if there is one.
func (s *Spec) againstAuto() string {
	for _, setting := range []struct {
		name  string
		given bool
	}{
		{"a custom penalty", s.Custom != nil}, {"--lambda", s.Lambda != nil}, {"--cap", s.Cap != 0}, {"--leak", s.Leak != nil},
		{"--start", s.Start != ""}, {"--max-features", s.MaxFeatures > 0}, {"--solver " + s.Solver, s.method() != solver.PPGD},
		{"--cv 0", valueOr(s.CV, 1) == 0 && !s.validation},
	} {
		if setting.given {
			return setting.name
		}
	}
	return ""
}

// shape fills in the defaults. marginUnit is the size of a large change in a margin.
func (s *Spec) shape(marginUnit float64) shape {
	f, p := s.family(), shape{threshold: s.Threshold, leak: s.Leak}
	if f.cap {
		p.cap = cmp.Or(s.Cap, defaultCap*marginUnit)
	}
	p.gamma = cmp.Or(s.Gamma, f.gamma)
	return p
}
