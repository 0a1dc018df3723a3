package solver

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ppgd/ppgd/solver/internal/piecewise"
)

// A Problem is an objective. Only Smooth is required.
type Problem struct {
	Smooth  Smooth
	Penalty Penalty
	// Factor returns the multiplier of coordinate j's penalty, at least 0. Nil means 1.
	Factor func(j int) float64
	// Bounds returns the interval that coordinate j must stay in. Nil means none.
	Bounds func(j int) (lower, upper float64)

	// Joint, if set, returns the coordinates that enter and leave with j: ascending, with j among them, and the same
	// list for each. It may return nil for one that is alone. Each member pays f at the root mean square of them
	// all, so the lasso charges λ·√n·‖x‖ for n of them. They must have one Factor and one Group. f must be even,
	// 0 at 0, and concave and never falling from there. Only the default method supports it.
	Joint func(j int) []int

	// Group, if set, limits the support: at most MaxGroups groups may hold a nonzero coordinate.
	// Coordinates with a negative group are exempt. Only the default method supports it.
	Group     func(j int) int
	MaxGroups int

	// Scale returns how strongly a unit of coordinate j acts on g, such as the standard deviation of
	// its column. It must be positive. Nil means 1.
	Scale func(j int) float64
	// Reach returns how far coordinate j can move before the curvature of g may be quite different.
	// One step of the default method goes no further, or half way to zero if that is more. Nil means no limit.
	Reach func(j int) float64
	// Unit is the size of a large gradient entry at scale 1. Tolerances are relative to it. 0 means 1.
	Unit float64
	// Lipschitz returns the L of a fixed step 1/L. Nil means [Curvature] of Smooth.
	Lipschitz func(ctx context.Context) (float64, error)
	// Coercive promises that F has a minimum, which saves the rounds that test for [Unbounded].
	Coercive bool
}

func (p *Problem) check() error {
	switch {
	case p.Smooth == nil:
		return errors.New("the problem has no smooth part")
	case p.Penalty.Err() != nil:
		return p.Penalty.Err()
	case p.MaxGroups < 0 || p.MaxGroups > 0 && p.Group == nil:
		return errors.New("MaxGroups must be at least 0, and needs Group")
	case p.Joint != nil && !p.Penalty.shape().SuitsNorm():
		return errors.New("a penalty on groups must be even, 0 at 0, and concave and never falling from there")
	case !(p.Unit >= 0) || !finite(p.Unit):
		return fmt.Errorf("the unit is %g, but must be positive", p.Unit)
	}
	return nil
}

func (p *Problem) factor(j int) float64 {
	if p.Factor == nil {
		return 1
	}
	return p.Factor(j)
}

// term is that of coordinate j on its own. Only terms knows of Joint.
func (p *Problem) term(j int) piecewise.Term {
	t := piecewise.Term{Curve: p.Penalty.shape(), Factor: p.factor(j), Lower: -inf, Upper: inf, Scale: 1, Group: -1}
	if t.Factor == 0 {
		t.Curve = piecewise.Flat
	}
	if p.Bounds != nil {
		t.Lower, t.Upper = p.Bounds(j)
	}
	if p.Scale != nil {
		t.Scale = p.Scale(j)
	}
	if p.Group != nil {
		t.Group = p.Group(j)
	}
	return t
}

func (p *Problem) terms(set []int) []piecewise.Term {
	terms := make([]piecewise.Term, len(set))
	for k, j := range set {
		terms[k] = p.term(j)
	}
	if p.Joint != nil {
		p.join(terms, set)
	}
	return terms
}

// withinReach returns the terms of a set, with their bounds narrowed to one step from x.
func (p *Problem) withinReach(terms []piecewise.Term, set []int, x []float64) []piecewise.Term {
	if p.Reach == nil {
		return terms
	}
	near := slices.Clone(terms)
	for k := range near {
		t, reach := &near[k], max(p.Reach(set[k]), math.Abs(x[k])/2)
		t.Lower, t.Upper = max(t.Lower, x[k]-reach), min(t.Upper, x[k]+reach)
	}
	return near
}

// penaltyAtOrigin is not 0 for an indicator with a positive threshold.
func (p *Problem) penaltyAtOrigin() float64 {
	f0, total := p.Penalty.Value(0), 0.0
	for j := 0; f0 != 0 && j < p.Smooth.Dim(); j++ {
		total += float64(p.factor(j) * f0)
	}
	return total
}

// feasible returns x moved inside the bounds and the limit on groups.
func (p *Problem) feasible(x Vector) (Vector, error) {
	if err := x.check(p.Smooth.Dim()); err != nil {
		return Vector{}, err
	}
	if p.Group != nil {
		x = p.largestGroups(x)
	}
	if p.Bounds == nil {
		return scatter(x.Index, x.Value), nil
	}
	var inside Vector
	for j, value := range x.Dense(p.Smooth.Dim()) {
		lower, upper := p.Bounds(j)
		if !(lower <= upper) {
			return Vector{}, fmt.Errorf("coordinate %d has the empty bounds [%g, %g]", j, lower, upper)
		}
		inside.push(j, piecewise.Clamp(value, lower, upper))
	}
	if !p.withinBudget(inside) {
		return Vector{}, fmt.Errorf("the bounds keep more than %d groups away from zero", p.MaxGroups)
	}
	return inside, nil
}
