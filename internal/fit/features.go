package fit

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/schema"
)

// perFeature holds a number for each feature: its own, or the one for all the rest.
type perFeature struct {
	own  map[int]float64
	rest float64
	// end is past the last feature in own. It spares the variants that follow a few covariates a look at the map.
	end int
}

func (p *perFeature) set(feature int, value float64) {
	p.own[feature], p.end = value, max(p.end, feature+1)
}

func (p *perFeature) at(feature int) float64 {
	if feature < p.end {
		if value, ok := p.own[feature]; ok {
			return value
		}
	}
	return p.rest
}

// resolve looks up the names of a flag. The name of a categorical column stands for all its levels, and that of
// a text for all its terms.
func resolve(flag string, byName map[string]float64, fallback float64, m *packed.Manifest) (perFeature, error) {
	p := perFeature{own: map[int]float64{}, rest: fallback}
	// A column sorts before its levels, so a level's own entry wins.
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		if name == "*" {
			p.rest = byName[name]
			continue
		}
		features := featuresNamed(name, m)
		if len(features) == 0 {
			return p, fault.Inputf("--%s names %q, which is not a feature or a column of the data", flag, name)
		}
		for _, j := range features {
			p.set(j, byName[name])
		}
	}
	return p, nil
}

func featuresNamed(name string, m *packed.Manifest) []int {
	if j, ok := m.Schema.FeatureIndex(name); ok {
		return []int{j}
	}
	var levels []int
	for j := range m.Schema.FirstDerived() {
		if strings.HasPrefix(m.Schema.FeatureName(j), name+"=") || isTermOf(m.Schema, j, name) {
			levels = append(levels, j)
		}
	}
	return levels
}

func isTermOf(s *schema.Schema, j int, column string) bool {
	return j < s.FirstDerived() && s.ColumnOf(j).Kind == schema.Text && s.ColumnOf(j).Name == column
}

// limits holds what the user said of single features.
type limits struct {
	factors, lower, upper perFeature
	bounded               bool
	// rarities, if it has any, multiplies the factors of the first features.
	rarities []float64
	// unpenalised counts the features with factor 0, other than constant ones.
	unpenalised int
	// reserved holds their groups, which take places under --max-features that the solver does not count.
	reserved map[int]bool
	// covariates counts the features that have factor 0 for standing beside genotypes.
	covariates int
}

func newLimits(spec *Spec, m *packed.Manifest) (l limits, err error) {
	if l.factors, err = resolve("penalty-factor", spec.Factors, 1, m); err != nil {
		return l, err
	}
	if l.lower, err = resolve("lower", spec.Lower, math.Inf(-1), m); err != nil {
		return l, err
	}
	if l.upper, err = resolve("upper", spec.Upper, math.Inf(1), m); err != nil {
		return l, err
	}
	l.covariates = freeCovariates(&l.factors, spec, m)
	l.rarities = rarities(spec, m)
	l.bounded = len(spec.Lower)+len(spec.Upper) > 0
	for j := 0; j < m.Features && (l.bounded || len(spec.Factors) > 0 || l.covariates > 0); j++ {
		switch lower, upper := l.lower.at(j), l.upper.at(j); {
		case lower > upper:
			return l, fault.Inputf("feature %q has --lower %g above its --upper %g", m.Schema.FeatureName(j), lower, upper)
		case m.Stats.Std[j] == 0:
		case l.factors.at(j) == 0:
			l.unpenalised++
		}
	}
	return l, nil
}

// factor returns what multiplies a feature's penalty.
func (l *limits) factor(feature int) float64 {
	if feature < len(l.rarities) {
		return l.factors.at(feature) * l.rarities[feature]
	}
	return l.factors.at(feature)
}

// reservePlaces checks that --max-features has room for the features that cannot leave.
func (p *plan) reservePlaces() error {
	l, m, kept := &p.limits, p.data.Manifest, map[int]bool{}
	l.reserved = map[int]bool{}
	for j := 0; j < m.Features && p.spec.MaxFeatures > 0 && (l.bounded || l.unpenalised > 0); j++ {
		switch group := p.groups.number(j); {
		case m.Stats.Std[j] == 0:
		case l.factors.at(j) == 0:
			l.reserved[group], kept[group] = true, true
		case l.lower.at(j) > 0 || l.upper.at(j) < 0:
			kept[group] = true
		}
	}
	if len(kept) <= p.spec.MaxFeatures {
		return nil
	}
	what := "features"
	if p.groups != nil {
		what = "groups"
	}
	if l.covariates > 0 {
		return fault.Inputf("--max-features is %d, but it counts the covariates, which keep %d %s in; raise it, or --drop some", p.spec.MaxFeatures, len(kept), what)
	}
	return fault.Inputf("--max-features is %d, but --penalty-factor 0 and the bounds keep %d %s in", p.spec.MaxFeatures, len(kept), what)
}
