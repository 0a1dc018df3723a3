package solver

import (
	"math"
	"slices"

	"github.com/ppgd/ppgd/solver/internal/piecewise"
	"github.com/ppgd/ppgd/solver/internal/subset"
)

// This file serves Problem.Joint. Where coordinates are ranked, a group's first member, its leader, stands for it.

// members returns the group that shares coordinate j's penalty, or nil if j pays alone.
func (p *Problem) members(j int) []int {
	if p.Joint == nil {
		return nil
	}
	return p.jointMembers(j)
}

// jointMembers is kept apart so that members is inlined in the loops over all coordinates.
func (p *Problem) jointMembers(j int) []int {
	if members := p.Joint(j); len(members) > 1 && p.factor(j) != 0 {
		return members
	}
	return nil
}

// leads tells whether coordinate j pays alone or is the leader of its group.
func (p *Problem) leads(j int) bool {
	members := p.members(j)
	return members == nil || members[0] == j
}

// join puts the members of each group among a set's terms under one norm.
func (p *Problem) join(terms []piecewise.Term, set []int) {
	norms := map[int]*piecewise.Norm{}
	for k, j := range set {
		members := p.members(j)
		if members == nil {
			continue
		}
		if norms[members[0]] == nil {
			norms[members[0]] = &piecewise.Norm{Curve: p.Penalty.shape(), Size: len(members)}
		}
		terms[k].Curve, terms[k].Norm = piecewise.Flat, norms[members[0]]
	}
}

func (p *Problem) joint(members []int) *piecewise.Joint {
	return &piecewise.Joints(p.terms(members))[0]
}

// jointPenalty returns the penalty of x in a problem with groups.
func (p *Problem) jointPenalty(x Vector) (total float64) {
	terms := p.terms(x.Index)
	for k := range terms {
		total += terms[k].Value(x.Value[k])
	}
	for _, j := range piecewise.Joints(terms) {
		total += j.Value(subset.Gather(x.Value, j.Members))
	}
	return total
}

// whole returns the set of some coordinates and all the rest of their groups. Without groups it returns its argument.
func (p *Problem) whole(coordinates []int) []int {
	if p.Joint == nil {
		return coordinates
	}
	var others []int
	seen := map[int]bool{}
	for _, j := range coordinates {
		if members := p.members(j); members != nil && !seen[members[0]] {
			others, seen[members[0]] = append(others, members...), true
		}
	}
	return subset.Union(coordinates, others)
}

// fill returns the coordinates of the best of some ranked leaders, as many as there is room for. The best
// of all is taken even if it is too large, or it never would be.
func (p *Problem) fill(ranked []int, room int) []int {
	if p.Joint == nil {
		return ranked[:min(len(ranked), room)]
	}
	var taken []int
	for i, j := range ranked {
		if size := max(1, len(p.members(j))); size <= room || i == 0 {
			taken, room = append(taken, j), room-size
		}
	}
	return p.whole(taken)
}

// rootMeanSquare of a group's slopes is what the penalty's slope at zero must outweigh to keep it out.
func rootMeanSquare(slopes []float64) float64 {
	squares := 0.0
	for _, g := range slopes {
		squares += float64(g * g)
	}
	return math.Sqrt(squares / float64(len(slopes)))
}

// pooled returns the gradient with that of each group's members replaced by their root mean square.
func (p *Problem) pooled(gradient []float64) []float64 {
	if p.Joint == nil {
		return gradient
	}
	pooled := slices.Clone(gradient)
	for j := range gradient {
		if members := p.members(j); members != nil && members[0] == j {
			size := rootMeanSquare(subset.Gather(gradient, members))
			for _, k := range members {
				pooled[k] = size
			}
		}
	}
	return pooled
}

// entryRate is Term.DescentRate for a group at zero, given its members' slopes. It is -∞ if the group is not near entering.
func (p *Problem) entryRate(members []int, slopes []float64, atRest restTest) float64 {
	if atRest.holds(p, members[0], rootMeanSquare(slopes)) {
		return -inf
	}
	return p.joint(members).DescentRate(make([]float64, len(members)), slopes)
}

// oversize tells that a group is too large for a tableau, and so is moved by the diagonal search alone. That does
// well for the levels of a category, which are hardly correlated.
func oversize(members []int) bool { return len(members) > maxSearchSupport }

func (p *Problem) hasOversize() bool {
	for j := 0; p.Joint != nil && j < p.Smooth.Dim(); j++ {
		if oversize(p.members(j)) {
			return true
		}
	}
	return false
}

// cutWhole is cutEvenly for a set of whole groups, each of which goes to the run that its leader falls in.
func (p *Problem) cutWhole(set []int, size int) [][]int {
	if p.Joint == nil {
		return cutEvenly(set, size)
	}
	var byGroup []int
	for _, j := range set {
		if p.leads(j) {
			byGroup = append(byGroup, p.whole([]int{j})...)
		}
	}
	runs := cutEvenly(byGroup, size)
	for i, run := range runs {
		runs[i] = p.whole(slices.DeleteFunc(slices.Clone(run), func(j int) bool { return !p.leads(j) }))
	}
	return runs
}
