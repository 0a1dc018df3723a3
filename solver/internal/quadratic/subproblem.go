package quadratic

import (
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/solver/internal/piecewise"
	"github.com/ppgd/ppgd/solver/internal/subset"
)

// A Subproblem is a quadratic model plus the penalty, on the working set. Solving it takes no rounds.
type Subproblem struct {
	// Joints holds the groups among Terms. Only SetTerms may change either.
	Terms  []piecewise.Term
	Joints []piecewise.Joint
	Model  Model
	Budget *Budget
	// X is where the model stands. Only Set may change it.
	X []float64
	// x0 is where the model started, with gradient g0.
	x0, g0 []float64
	// stiffness has an entry for each of Joints: see stepJoint.
	stiffness []float64
}

// NewSubproblem starts at x, where the model must stand with the given gradient.
func NewSubproblem(terms []piecewise.Term, x, gradient []float64, model Model, b *Budget) *Subproblem {
	p := &Subproblem{Model: model, Budget: b, X: slices.Clone(x), x0: x, g0: gradient}
	p.SetTerms(terms)
	p.stiffness = slices.Repeat([]float64{1}, len(p.Joints))
	return p
}

// SetTerms changes the factors or the bounds of the penalty.
func (p *Subproblem) SetTerms(terms []piecewise.Term) {
	p.Terms, p.Joints = terms, piecewise.Joints(terms)
}

// Release gives up the storage that a dense model took to be solved.
func (p *Subproblem) Release() {
	if dense, ok := p.Model.(*DenseModel); ok {
		dense.Release()
	}
}

// Set moves one coordinate.
func (p *Subproblem) Set(k int, to float64) {
	if from := p.X[k]; to != from {
		p.Model.move(k, to-from)
		p.Budget.Record(p.Terms[k].Group, from, to)
		p.X[k] = to
	}
}

// MoveTo moves every coordinate.
func (p *Subproblem) MoveTo(x []float64) {
	deltas := make([]float64, len(x))
	for k, to := range x {
		deltas[k] = to - p.X[k]
		p.Budget.Record(p.Terms[k].Group, p.X[k], to)
	}
	p.Model.moveAll(deltas)
	copy(p.X, x)
}

// NewtonSteps moves towards the minimum over the coordinates that lie inside their segments.
func (p *Subproblem) NewtonSteps() { p.Model.newtonSteps(p) }

// Change returns the model's objective at X minus that at the start. A quadratic changes by the mean of
// its gradients at the two ends times the step, so no product with H is needed.
func (p *Subproblem) Change() float64 {
	change := 0.0
	for k, x := range p.X {
		if x0 := p.x0[k]; x != x0 {
			g, _ := p.Model.At(k)
			change += float64((g+p.g0[k])/2*(x-x0)) + (p.Terms[k].Value(x) - p.Terms[k].Value(x0))
		}
	}
	for i := range p.Joints {
		j := &p.Joints[i]
		change += j.Change(subset.Gather(p.x0, j.Members), subset.Gather(p.X, j.Members))
	}
	return change
}

// Minimise descends to a local minimum, until no coordinate's slope is above the tolerance.
func (p *Subproblem) Minimise(tolerance float64) {
	p.settle(tolerance)
	for n := 0; n < len(p.X) && p.openGroups(tolerance); n++ {
		p.settle(tolerance)
	}
}

// openGroups gives the room in a budget to the coordinates with the most to gain, a few at a time, and
// tells whether there were any.
func (p *Subproblem) openGroups(tolerance float64) bool {
	room := p.Budget.Room()
	if room == 0 {
		return false
	}
	// Groups that enter together are priced apart, so only a small share of the room goes at a time.
	top := subset.NewShortlist(1 + room/8)
	for k := range p.Terms {
		if t := &p.Terms[k]; t.Norm == nil && !p.Budget.uses(t.Group) {
			if g, h := p.Model.At(k); t.DescentRate(0, g) > tolerance {
				top.Offer(k, math.Abs(t.Descend(0, g, h))*math.Sqrt(h))
			}
		}
	}
	// Joints are numbered after the coordinates.
	for i := range p.Joints {
		if j := &p.Joints[i]; !p.Budget.uses(j.Radial.Group) {
			if x, g, h := p.On(j); j.DescentRate(x, g) > tolerance {
				u := j.Descend(x, g, h)
				top.Offer(len(p.Terms)+i, math.Sqrt(kernel.Dot(u, piecewise.Diagonal(h).Times(u))))
			}
		}
	}
	chosen := top.Chosen()
	for _, k := range chosen {
		if k >= len(p.Terms) {
			p.stepJoint(k-len(p.Terms), 0)
			continue
		}
		g, h := p.Model.At(k)
		p.Set(k, p.Terms[k].Descend(0, g, h))
	}
	return len(chosen) > 0
}

// settle minimises over the groups in use. Prox steps on single coordinates find the pieces; where they
// crawl, Newton steps finish the work.
func (p *Subproblem) settle(tolerance float64) {
	// Newton steps end the work long before this. It is only a bound for where they fail.
	const maxSweeps = 200
	previous, sinceNewton := inf, 0
	for range maxSweeps {
		residual, free := p.sweep(tolerance)
		if residual <= tolerance {
			return
		}
		sinceNewton++
		if newtonPays(p.Model.newtonPrice(free), residual/previous, residual/tolerance, sinceNewton) {
			p.NewtonSteps()
			sinceNewton = 0
		}
		previous = residual
	}
}

// newtonPays compares the sweeps that are left, at the present rate, with the price of a Newton step.
// rate is what the last sweep multiplied the residual by, and distance the residual over the tolerance.
func newtonPays(price int, rate, distance float64, sweeps int) bool {
	// The first sweeps converge faster than the later ones, and may be enough.
	if sweeps < 1+price/3 {
		return false
	}
	for range price {
		distance *= rate
	}
	return distance > 1 || sweeps > price
}

// sweep takes a prox step on each coordinate in turn, and then on each of Joints. It returns the largest slope
// that it met, and the number of nonzero coordinates.
func (p *Subproblem) sweep(tolerance float64) (residual float64, free int) {
	// Looking at a coordinate is cheap, and moving it costs a row of the Hessian. A slope this far inside
	// the tolerance is not worth that, unless it is only small because the move ends at a kink or a bound.
	const negligible = 0.25
	for k := range p.Terms {
		t := &p.Terms[k]
		if t.Norm != nil || !p.Budget.uses(t.Group) {
			continue
		}
		g, h := p.Model.At(k)
		to := t.Descend(p.X[k], g, h)
		slope := math.Abs(to-p.X[k]) * h / t.Scale
		if to != p.X[k] && (slope > negligible*tolerance || t.Interior(to) == nil) {
			p.Set(k, to)
		}
		if slope > residual {
			residual = slope
		}
		if to != 0 {
			free++
		}
	}
	for i := range p.Joints {
		if j := &p.Joints[i]; p.Budget.uses(j.Radial.Group) {
			residual = max(residual, p.stepJoint(i, negligible*tolerance))
			if !j.IsZero(p.X) {
				free += len(j.Members)
			}
		}
	}
	return residual, free
}
