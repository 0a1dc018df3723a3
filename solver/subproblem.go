package solver

import (
	"math"
	"slices"
)

// A subproblem is a quadratic model plus the penalty, on the working set. Solving it takes no rounds.
type subproblem struct {
	terms  []term
	model  quadratic
	budget *budget
	// x is where the model stands. It started at x0, with gradient g0.
	x, x0, g0 []float64
	newton    cholesky
}

func newSubproblem(terms []term, x, gradient []float64, model quadratic, b *budget) *subproblem {
	return &subproblem{terms: terms, model: model, budget: b, x: slices.Clone(x), x0: x, g0: gradient}
}

func (p *subproblem) set(k int, to float64) {
	if from := p.x[k]; to != from {
		p.model.move(k, to-from)
		p.budget.record(p.terms[k].group, from, to)
		p.x[k] = to
	}
}

func (p *subproblem) moveTo(x []float64) {
	for k, to := range x {
		p.set(k, to)
	}
}

// change returns the model's objective at x minus that at x0.
func (p *subproblem) change() float64 {
	change := 0.0
	for k, x := range p.x {
		if x0 := p.x0[k]; x != x0 {
			g, _ := p.model.at(k)
			change += (g+p.g0[k])/2*(x-x0) + (p.terms[k].value(x) - p.terms[k].value(x0))
		}
	}
	return change
}

// minimise descends to a local minimum, until no coordinate's slope is above the tolerance.
func (p *subproblem) minimise(tolerance float64) {
	p.settle(tolerance)
	for n := 0; n < len(p.x) && p.openGroups(tolerance); n++ {
		p.settle(tolerance)
	}
}

// openGroups gives the room in a budget to the coordinates with the most to gain, a few at a time, and
// tells whether there were any.
func (p *subproblem) openGroups(tolerance float64) bool {
	room := p.budget.room()
	if room == 0 {
		return false
	}
	top := newShortlist(1 + room/8)
	for k := range p.terms {
		if t := &p.terms[k]; !p.budget.uses(t.group) {
			if g, h := p.model.at(k); t.descentRate(0, g) > tolerance {
				top.offer(k, math.Abs(t.descend(0, g, h))*math.Sqrt(h))
			}
		}
	}
	chosen := top.chosen()
	for _, k := range chosen {
		g, h := p.model.at(k)
		p.set(k, p.terms[k].descend(0, g, h))
	}
	return len(chosen) > 0
}

// settle minimises over the groups in use. Prox steps on single coordinates find the pieces; where they
// crawl, Newton steps finish the work.
func (p *subproblem) settle(tolerance float64) {
	maxSweeps := 200
	dense, _ := p.model.(*denseModel)
	if dense == nil {
		// A limited model is too crude to be worth solving well.
		maxSweeps = 10
	}
	previous, sinceNewton := inf, 0
	for range maxSweeps {
		residual, free := p.sweep()
		if residual <= tolerance {
			return
		}
		sinceNewton++
		if dense != nil && p.newtonPays(residual/previous, residual/tolerance, sinceNewton, free) {
			p.newtonSteps(dense)
			sinceNewton = 0
		}
		previous = residual
	}
}

// newtonPays compares the sweeps that are left, at the present rate, with the price of a factorisation.
func (p *subproblem) newtonPays(rate, distance float64, sweeps, free int) bool {
	price := 2 + free/10
	if len(p.newton.members) > 0 {
		price = 2 + free/200
	}
	if sweeps < 1+price/3 {
		return false
	}
	for range price {
		distance *= rate
	}
	return distance > 1 || sweeps > price
}

// sweep takes a prox step on each coordinate in turn. It returns the largest slope that it met, and the
// number of nonzero coordinates.
func (p *subproblem) sweep() (residual float64, free int) {
	for k := range p.terms {
		t := &p.terms[k]
		if !p.budget.uses(t.group) {
			continue
		}
		g, h := p.model.at(k)
		to := t.descend(p.x[k], g, h)
		if step := math.Abs(to-p.x[k]) * h / t.scale; step > residual {
			residual = step
		}
		p.set(k, to)
		if to != 0 {
			free++
		}
	}
	return residual, free
}
