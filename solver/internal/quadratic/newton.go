package quadratic

import (
	"slices"

	"github.com/ppgd/ppgd/solver/internal/piecewise"
)

// A face is the part of a subproblem on which the penalty is smooth: the coordinates that lie strictly
// inside their segments. Its slices follow the members of the factor.
type face struct {
	// slope is the subproblem's, and lo and hi are the ends of the segments within the bounds.
	slope, lo, hi []float64
}

// NewtonSteps minimises the model over its face, where the objective is a plain quadratic, so that one
// linear solve finds its minimum. A coordinate that reaches the end of its segment stays there, and the rest
// go on. Where few do, they are taken out one by one, as in an active-set method. Where many do, the step
// is projected on the face, and the smaller face is factored anew.
func (p *Subproblem) NewtonSteps(m *DenseModel) {
	// Each projection costs a factor. After this many, sweeps choose the face better.
	const maxProjections = 8
	for projections := 0; ; projections++ {
		f := p.factorFace(m)
		step := p.factor.solve(f.slope)
		// A new factor costs about as much as this many removals.
		removals := 8 + len(step)/16
		if projections == maxProjections || f.crossings(p, step) <= removals || !p.project(f, step) {
			p.followStep(f, step, 2*removals)
			return
		}
	}
}

// factorFace finds the face, and factors its Hessian: the model's plus the curvature of the segments.
func (p *Subproblem) factorFace(m *DenseModel) face {
	inside := make([]*piecewise.Segment, len(p.X))
	extra, concave := make([]float64, len(p.X)), false
	for k, x := range p.X {
		t := &p.Terms[k]
		if s := t.Interior(x); s != nil && p.Budget.uses(t.Group) {
			inside[k], extra[k] = s, m.Ridge[k]+t.Factor*s.C
			concave = concave || s.C < 0
		}
	}
	wanted := func(k int) bool { return inside[k] != nil }
	if !p.factor.cover(m.Block, extra, wanted) && concave {
		// The penalty is more concave than the model is convex. Its tangents lie above it, so they still lead downhill.
		for k := range extra {
			extra[k] = max(extra[k], m.Ridge[k])
		}
		p.factor.cover(m.Block, extra, wanted)
	}
	n := len(p.factor.members)
	f := face{make([]float64, n), make([]float64, n), make([]float64, n)}
	for i, k := range p.factor.members {
		t, s := &p.Terms[k], inside[k]
		f.slope[i], f.lo[i], f.hi[i] = m.g[k]+t.Factor*s.Slope(p.X[k]), max(s.Lo, t.Lower), min(s.Hi, t.Upper)
	}
	return f
}

// crossings counts the coordinates that x - step would take off the face.
func (f face) crossings(p *Subproblem, step []float64) int {
	n := 0
	for i, k := range p.factor.members {
		if to := p.X[k] - step[i]; to < f.lo[i] || to > f.hi[i] {
			n++
		}
	}
	return n
}

// projectedLengths fall ever faster, as a step that needs much shortening is worth little.
var projectedLengths = [...]float64{1, 1. / 2, 1. / 4, 1. / 16, 1. / 64}

// project moves to the longest of a few steps that lowers the model once it is clipped to the face.
func (p *Subproblem) project(f face, step []float64) bool {
	from, before := slices.Clone(p.X), p.Change()
	for _, length := range projectedLengths {
		for i, k := range p.factor.members {
			p.Set(k, piecewise.Clamp(from[k]-length*step[i], f.lo[i], f.hi[i]))
		}
		if p.Change() < before {
			return true
		}
	}
	p.MoveTo(from)
	return false
}

// followStep goes along the step to the first end of a segment, drops that coordinate from the face,
// and turns to the new Newton step, until one is whole or the removals run out.
func (p *Subproblem) followStep(f face, step []float64, removals int) {
	x, factor := slices.Clone(p.X), &p.factor
	for ; ; removals-- {
		length, blocker, blockedAt := 1.0, -1, 0.0
		for i, k := range factor.members {
			to := x[k] - length*step[i]
			if end := piecewise.Clamp(to, f.lo[i], f.hi[i]); end != to {
				length, blocker, blockedAt = (x[k]-end)/step[i], i, end
			}
		}
		for i, k := range factor.members {
			x[k] = piecewise.Clamp(x[k]-length*step[i], f.lo[i], f.hi[i])
			f.slope[i] *= 1 - length // A Newton step shrinks every slope in proportion.
		}
		if blocker >= 0 {
			x[factor.members[blocker]] = blockedAt
		}
		if blocker < 0 || removals == 0 {
			p.MoveTo(x)
			return
		}
		factor.remove(blocker)
		for _, s := range []*[]float64{&f.slope, &f.lo, &f.hi} {
			*s = slices.Delete(*s, blocker, blocker+1)
		}
		step = factor.solve(f.slope)
	}
}
