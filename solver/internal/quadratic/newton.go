package quadratic

import (
	"slices"

	"github.com/ppgd/ppgd/solver/internal/piecewise"
)

// newtonPrice counts in sweeps of n² products, which wait on memory. A new factor takes n³/6 in registers,
// and one that is there needs only a few members changed.
func (m *DenseModel) newtonPrice(free int) int {
	if len(m.factor.members) > 0 {
		return 2 + free/200
	}
	return factorPrice(free)
}

func factorPrice(free int) int { return 2 + free/10 }

// newtonSteps solves for the minimum on the face. A coordinate that reaches the end of its segment stays
// there, and the rest go on. Where few do, they are taken out one by one, as in an active-set method. Where
// many do, the step is projected on the face, and the smaller face is factored anew.
func (m *DenseModel) newtonSteps(p *Subproblem) {
	// Each projection costs a factor. After this many, sweeps choose the face better.
	const maxProjections = 8
	for projections := 0; ; projections++ {
		inside, bends := p.interiors()
		if len(bends) > 0 {
			m.bentSteps(p, inside, bends)
			return
		}
		m.factorFace(p.Terms, inside)
		f := p.face(m.factor.members, inside)
		step := m.factor.solve(f.slope)
		// A new factor costs about as much as this many removals.
		removals := 8 + len(step)/16
		if projections == maxProjections || f.crossings(p.X, step) <= removals || !p.project(f, step) {
			p.followStep(f, m.factor, step, 2*removals)
			return
		}
	}
}

// factorFace factors the Hessian on the face: the model's plus the curvature of the segments.
func (m *DenseModel) factorFace(terms []piecewise.Term, inside []*piecewise.Segment) {
	extra, concave := make([]float64, len(terms)), false
	for k, s := range inside {
		if s != nil {
			extra[k], concave = m.Ridge[k]+float64(terms[k].Factor*s.C), concave || s.C < 0
		}
	}
	wanted := func(k int) bool { return inside[k] != nil }
	if !m.factor.cover(m.Block, extra, wanted) && concave {
		// The penalty is more concave than the model is convex. Its tangents lie above it, so they still lead downhill.
		for k := range extra {
			extra[k] = max(extra[k], m.Ridge[k])
		}
		m.factor.cover(m.Block, extra, wanted)
	}
}

// followStep goes along the step to the first end of a segment, drops that coordinate from the face,
// and turns to the new Newton step, until one is whole or the removals run out.
func (p *Subproblem) followStep(f face, factor *cholesky, step []float64, removals int) {
	x := slices.Clone(p.X)
	for ; ; removals-- {
		length, blocker, blockedAt := 1.0, -1, 0.0
		for i, k := range factor.members {
			to := x[k] - float64(length*step[i])
			if end := piecewise.Clamp(to, f.lo[i], f.hi[i]); end != to {
				length, blocker, blockedAt = (x[k]-end)/step[i], i, end
			}
		}
		for i, k := range factor.members {
			x[k] = piecewise.Clamp(x[k]-float64(length*step[i]), f.lo[i], f.hi[i])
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
