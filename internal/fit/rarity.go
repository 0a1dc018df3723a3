package fit

import (
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/schema"
)

// rarities returns what multiplies each feature's penalty for being a rare term of a text, or nil if none is.
//
// Standardising gives every term the same chance to enter by luck, and nearly all terms are rare, so luck would
// fill the model with them. With no standardising, only the commonest could enter. Halfway between, a term pays in
// proportion to the root of its spread: this is Pareto scaling. The term of the widest spread has the factor 1.
func rarities(spec *Spec, m *packed.Manifest) (factors []float64) {
	// The members of a listed group must have one factor.
	if spec.NoStandardize || len(spec.Groups) > 0 {
		return nil
	}
	first := 0
	for i := range m.Schema.Columns {
		c := &m.Schema.Columns[i]
		if spreads := m.Stats.Std[first:][:c.Features()]; c.Kind == schema.Text && len(spreads) > 0 {
			if factors == nil {
				factors = slices.Repeat([]float64{1}, m.Features)
			}
			widest := slices.Max(spreads)
			for k, spread := range spreads {
				if spread > 0 {
					factors[first+k] = math.Sqrt(widest / spread)
				}
			}
		}
		first += c.Features()
	}
	return factors
}
