package quadratic

import (
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/solver/internal/piecewise"
	"github.com/ppgd/ppgd/solver/internal/subset"
)

// On returns the point on a group, with the model's slopes and curvatures along its members.
func (p *Subproblem) On(j *piecewise.Joint) (x, g, h []float64) {
	n := len(j.Members)
	all := make([]float64, 3*n)
	x, g, h = all[:n:n], all[n:2*n:2*n], all[2*n:]
	for i, k := range j.Members {
		x[i] = p.X[k]
		g[i], h[i] = p.Model.At(k)
	}
	return x, g, h
}

// stepJoint takes a prox step on group i, unless its slope is within the tolerance. It returns that slope.
//
// The step knows only the diagonal of the group's Hessian, and overshoots where the members are correlated.
// It descends if the true curvature along it is less than twice the one assumed. So the diagonal is multiplied by
// a stiffness, which rises to what a failed step has shown. The number of members is always enough.
func (p *Subproblem) stepJoint(i int, tolerance float64) (slope float64) {
	// Up to here a step still gains three quarters of what one of the right length would.
	const tolerated = 1.5
	j := &p.Joints[i]
	x, g, diagonal := p.On(j)
	if slope = j.DescentRate(x, g); slope <= tolerance {
		return slope
	}
	h, enough := make([]float64, len(x)), float64(len(x))
	for {
		for m := range h {
			h[m] = p.stiffness[i] * diagonal[m]
		}
		to := j.Descend(x, g, h)
		for m, k := range j.Members {
			p.Set(k, to[m])
		}
		found, assumed := 0.0, 0.0
		for m, k := range j.Members {
			after, _ := p.Model.At(k)
			d := to[m] - x[m]
			found, assumed = found+float64(d*(after-g[m])), assumed+float64(d*d*h[m])
		}
		if !(found > tolerated*assumed) || p.stiffness[i] == enough {
			return slope
		}
		p.stiffness[i] = min(enough, p.stiffness[i]*found/assumed)
	}
}

// A bend is the Hessian of a nonzero group's penalty, where that is not flat: across·(I - u·uᵀ) + along·u·uᵀ, for the
// unit vector u that points along the group. The first term, across·I, is left to the members' segments.
type bend struct {
	members       []int
	unit          []float64
	across, along float64
}

// bends takes the groups at zero off the face, gives the members of the others their share of the penalty as a
// parabola, and returns the rest of it.
func (p *Subproblem) bends(inside []*piecewise.Segment) []bend {
	var bends []bend
	for i := range p.Joints {
		j := &p.Joints[i]
		x := subset.Gather(p.X, j.Members)
		var segment *piecewise.Segment
		// A model that curves downwards can lead a group past the largest float.
		if norm := math.Sqrt(kernel.Dot(x, x)); j.Radius(x) > 0 && norm < inf {
			b := bend{members: j.Members, unit: make([]float64, len(x))}
			if b.across, b.along = j.Curvatures(x); b.across == 0 && b.along == 0 {
				continue
			}
			kernel.Axpy(1/norm, x, b.unit)
			bends, segment = append(bends, b), &piecewise.Segment{Lo: -inf, Hi: inf, C: b.across / j.Terms[0].Factor}
		}
		for _, k := range j.Members {
			if inside[k] != nil {
				inside[k] = segment
			}
		}
	}
	return bends
}

// addProduct adds the bend's part of the Hessian times v to dst.
func (b *bend) addProduct(dst, v []float64) {
	weight := (b.along - b.across) * kernel.Dot(b.unit, subset.Gather(v, b.members))
	for i, k := range b.members {
		dst[k] += float64(weight * b.unit[i])
	}
}

// turn returns the share of x - step at which the group has shrunk to nothing along its own direction. Newton's
// model does not see the kink at zero, so a group that should leave is carried through it.
func (b *bend) turn(x, step []float64) float64 {
	inwards := kernel.Dot(b.unit, subset.Gather(step, b.members))
	if inwards <= 0 {
		return inf
	}
	return kernel.Dot(b.unit, subset.Gather(x, b.members)) / inwards
}

// bentSteps takes Newton steps on a face with bends. The penalty is no parabola there, so every new point would need
// a new factor. But that costs many solves, and so one factor serves for as long as its steps are taken whole.
func (m *DenseModel) bentSteps(p *Subproblem, inside []*piecewise.Segment, bends []bend) {
	// Each further step on an old factor gains about a digit.
	const maxSteps = 3
	members := onFace(inside)
	// Where the penalty is more concave than the model is convex, its tangents stand in for it.
	for _, leastCurvature := range [...]float64{-inf, 0} {
		h := m.bentHessian(p.Terms, members, inside, bends, leastCurvature)
		factor, definite := h.Factor()
		h.Release()
		for n := 0; definite && n < maxSteps && slices.Equal(members, onFace(inside)); n++ {
			f := p.face(members, inside)
			if p.projectBent(f, bends, factor.Solve(f.slope)) < 1 {
				break
			}
			inside, bends = p.interiors()
		}
		if recycle(&factor.l); definite {
			return
		}
	}
}

// bentHessian returns the Hessian of the subproblem on a face, with a floor under the penalty's curvature.
func (m *DenseModel) bentHessian(terms []piecewise.Term, members []int, inside []*piecewise.Segment, bends []bend, floor float64) *Symmetric {
	h, place := m.Block.Sub(members), make([]int, len(inside))
	for i, k := range members {
		h.Row(i)[i] += m.Ridge[k] + max(floor, float64(terms[k].Factor*inside[k].C))
		place[k] = i
	}
	for _, b := range bends {
		for i, k := range b.members {
			if inside[k] == nil {
				continue
			}
			row, weight := h.Row(place[k]), (max(floor, b.along)-b.across)*b.unit[i]
			for n, other := range b.members[:i+1] {
				if inside[other] != nil {
					row[place[other]] += float64(weight * b.unit[n])
				}
			}
		}
	}
	return h
}

// projectBent is project for a face with bends, and returns the share of the step that it took. A group that has
// turned goes to zero. If the long steps fail, it goes on from the first point at which the face changes.
func (p *Subproblem) projectBent(f face, bends []bend, step []float64) float64 {
	from, before, spread := slices.Clone(p.X), p.Change(), make([]float64, len(p.X))
	first, turns := 1.0, make([]float64, len(bends))
	for i, k := range f.members {
		spread[k] = step[i]
		if to := from[k] - step[i]; to < f.lo[i] || to > f.hi[i] {
			first = min(first, (from[k]-piecewise.Clamp(to, f.lo[i], f.hi[i]))/step[i])
		}
	}
	for i := range bends {
		turns[i] = bends[i].turn(from, spread)
		first = min(first, turns[i])
	}
	lengths := slices.DeleteFunc(slices.Clone(projectedLengths[:]), func(length float64) bool { return length <= first })
	for _, share := range projectedLengths {
		lengths = append(lengths, share*first)
	}
	for _, length := range lengths {
		to := f.clipped(from, step, length)
		for i, b := range bends {
			for m := 0; m < len(b.members) && length >= turns[i]; m++ {
				to[b.members[m]] = p.Terms[b.members[m]].Clip(0)
			}
		}
		if p.MoveTo(to); p.Change() < before {
			return length
		}
	}
	p.MoveTo(from)
	return 0
}
