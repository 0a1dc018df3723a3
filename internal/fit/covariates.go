package fit

import (
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/schema"
)

// freeCovariates leaves all but the variants of a data set unpenalised, as age, sex and ancestry are there to be
// adjusted for. A factor that the user gave, by name or by "*", stays. It returns how many features it freed.
func freeCovariates(factors *perFeature, spec *Spec, m *packed.Manifest) (freed int) {
	variants, end := len(m.Schema.Variants()), m.Schema.FirstDerived()
	if _, all := spec.Factors["*"]; all || variants == 0 {
		return 0
	}
	var references []int
	if !spec.NoIntercept {
		references = referenceLevels(factors, m)
	}
	for _, j := range slices.Concat(upTo(end-variants), upTo(m.Features)[end:]) {
		if _, given := factors.own[j]; !given && !slices.Contains(references, j) {
			factors.set(j, 0)
			freed++
		}
	}
	return freed
}

// referenceLevels returns the commonest level of each category whose levels add up to the intercept's column. With
// all of them free, their coefficients would be arbitrary. One that keeps its penalty stays at 0 at no loss, and the
// others are then differences from it.
func referenceLevels(factors *perFeature, m *packed.Manifest) (levels []int) {
	const rounding = 1e-9
	first := 0
	for _, c := range m.Schema.Columns {
		shares := m.Stats.Mean[first:][:c.Features()]
		if c.Kind == schema.Category {
			free := 0.0
			for k, share := range shares {
				if factors.own[first+k] == 0 {
					free += share
				}
			}
			if math.Abs(free-1) < rounding {
				levels = append(levels, first+slices.Index(shares, slices.Max(shares)))
			}
		}
		first += len(shares)
	}
	return levels
}
