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
}

// leakAt defaults to a tenth of λ, which stays valid along a path.
func (s shape) leakAt(lambda float64) float64 { return valueOr(s.leak, lambda/10) }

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

// Penalties lists the names that --penalty accepts. The first is the default.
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
	return families[position(Penalties(), s.Penalty)]
}

// shape fills in the defaults. marginUnit is the size of a large change in a margin.
func (s *Spec) shape(marginUnit float64) shape {
	f, p := s.family(), shape{threshold: s.Threshold, leak: s.Leak}
	if f.cap {
		// A tenth of a large change is an effect that a user would want reported at its full size.
		p.cap = cmp.Or(s.Cap, 0.1*marginUnit)
	}
	p.gamma = cmp.Or(s.Gamma, f.gamma)
	return p
}
