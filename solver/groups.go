package solver

import (
	"cmp"
	"math"
	"slices"

	"github.com/ppgd/ppgd/solver/internal/quadratic"
	"github.com/ppgd/ppgd/solver/internal/subset"
)

// budget counts the groups that x uses. It is nil where they have no limit.
func (p *Problem) budget(x Vector) *quadratic.Budget {
	if p.Group == nil {
		return nil
	}
	b := quadratic.NewBudget(p.MaxGroups)
	for k, j := range x.Index {
		b.Record(p.Group(j), 0, x.Value[k])
	}
	return b
}

func (p *Problem) withinBudget(x Vector) bool { return !p.budget(x).Exceeded() }

// largestGroups keeps the groups of x's largest entries, as many as the limit allows.
func (p *Problem) largestGroups(x Vector) Vector {
	terms := p.terms(x.Index)
	order := subset.All(len(terms))
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Compare(math.Abs(x.Value[b])*terms[b].Scale, math.Abs(x.Value[a])*terms[a].Scale)
	})
	b, kept := p.budget(Vector{}), make([]float64, len(terms))
	for _, k := range order {
		if b.Allows(terms[k].Group) {
			kept[k] = x.Value[k]
			b.Record(terms[k].Group, 0, kept[k])
		}
	}
	return scatter(x.Index, kept)
}
