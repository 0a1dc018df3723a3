package solver

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

// A budget counts the groups in use under Problem.MaxGroups. The nil budget allows everything.
type budget struct {
	limit int
	// nonzeros has an entry for each group in use, and for no other.
	nonzeros map[int]int
}

func (p *Problem) budget(x Vector) *budget {
	if p.Group == nil {
		return nil
	}
	b := &budget{limit: p.MaxGroups, nonzeros: map[int]int{}}
	for k, j := range x.Index {
		b.record(p.Group(j), 0, x.Value[k])
	}
	return b
}

func (p *Problem) withinBudget(x Vector) bool {
	b := p.budget(x)
	return b == nil || len(b.nonzeros) <= b.limit
}

// room returns how many more groups may be used. The nil budget has no groups to give room to.
func (b *budget) room() int {
	if b == nil {
		return 0
	}
	return max(0, b.limit-len(b.nonzeros))
}

// uses tells whether a coordinate of the group may be nonzero without taking more room.
func (b *budget) uses(group int) bool { return b == nil || group < 0 || b.nonzeros[group] > 0 }

// allows tells whether a coordinate of the group may be nonzero.
func (b *budget) allows(group int) bool { return b.uses(group) || b.room() > 0 }

// allowsSwap tells whether a coordinate of group in may be nonzero once one of group out is zero.
func (b *budget) allowsSwap(out, in int) bool { return b.allows(in) || b.nonzeros[out] == 1 }

// record notes that a coordinate of the group changed.
func (b *budget) record(group int, from, to float64) {
	switch {
	case b == nil || group < 0 || (from == 0) == (to == 0):
	case from == 0:
		b.nonzeros[group]++
	case b.nonzeros[group] == 1:
		delete(b.nonzeros, group)
	default:
		b.nonzeros[group]--
	}
}

// largestGroups keeps the groups of x's largest entries, as many as the limit allows.
func (p *Problem) largestGroups(x Vector) Vector {
	terms := p.terms(x.Index)
	order := make([]int, len(terms))
	for k := range order {
		order[k] = k
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Compare(math.Abs(x.Value[b])*terms[b].scale, math.Abs(x.Value[a])*terms[a].scale)
	})
	b, kept := p.budget(Vector{}), make([]float64, len(terms))
	for _, k := range order {
		if b.allows(terms[k].group) {
			kept[k] = x.Value[k]
			b.record(terms[k].group, 0, kept[k])
		}
	}
	return scatter(x.Index, kept)
}

// groupSwaps returns the model's best point without each of the smallest groups that have several
// nonzeros. No move of one or two coordinates can replace such a group.
func groupSwaps(p *subproblem, tolerance float64) [][]float64 {
	const count = 8
	if p.budget == nil || p.budget.room() > 0 {
		return nil
	}
	sizes := map[int]float64{}
	for k, x := range p.x {
		if t := &p.terms[k]; p.budget.nonzeros[t.group] > 1 {
			sizes[t.group] += x * x * t.scale * t.scale
		}
	}
	smallest := newShortlist(count)
	for _, group := range slices.Sorted(maps.Keys(sizes)) {
		smallest.offer(group, -sizes[group])
	}
	var points [][]float64
	terms, from := p.terms, slices.Clone(p.x)
	for _, group := range smallest.chosen() {
		p.terms = slices.Clone(terms)
		for k := range p.terms {
			if t := &p.terms[k]; t.group == group && t.clip(0) == 0 {
				t.lower, t.upper = 0, 0
				p.set(k, 0)
			}
		}
		p.minimise(tolerance)
		points, p.terms = append(points, slices.Clone(p.x)), terms
		p.moveTo(from)
	}
	return points
}
