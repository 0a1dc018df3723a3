package quadratic

import (
	"slices"

	"github.com/ppgd/ppgd/solver/internal/piecewise"
)

// A face is the part of a subproblem on which the penalty is smooth: the coordinates that lie strictly
// inside their segments. There the objective is a plain quadratic, and one linear solve finds its minimum.
type face struct {
	// members lists the coordinates, and the other slices follow it.
	members []int
	// slope is the subproblem's, and lo and hi are the ends of the segments within the bounds.
	slope, lo, hi []float64
}

// interiors returns the segment of each coordinate on the face, and nil for the others. It also returns the
// bends of the groups, without which the objective on the face is not a quadratic.
func (p *Subproblem) interiors() ([]*piecewise.Segment, []bend) {
	inside := make([]*piecewise.Segment, len(p.X))
	for k, x := range p.X {
		if t := &p.Terms[k]; p.Budget.uses(t.Group) {
			inside[k] = t.Interior(x)
		}
	}
	return inside, p.bends(inside)
}

func onFace(inside []*piecewise.Segment) (members []int) {
	for k, s := range inside {
		if s != nil {
			members = append(members, k)
		}
	}
	return members
}

func (p *Subproblem) face(members []int, inside []*piecewise.Segment) face {
	n := len(members)
	f := face{members, make([]float64, n), make([]float64, n), make([]float64, n)}
	for i, k := range members {
		t, s := &p.Terms[k], inside[k]
		g, _ := p.Model.At(k)
		f.slope[i], f.lo[i], f.hi[i] = g+float64(t.Factor*s.Slope(p.X[k])), max(s.Lo, t.Lower), min(s.Hi, t.Upper)
	}
	return f
}

// crossings counts the coordinates that x - step would take off the face.
func (f face) crossings(x, step []float64) int {
	n := 0
	for i, k := range f.members {
		if to := x[k] - step[i]; to < f.lo[i] || to > f.hi[i] {
			n++
		}
	}
	return n
}

// clipped returns x - length·step, clipped to the face.
func (f face) clipped(x, step []float64, length float64) []float64 {
	to := slices.Clone(x)
	for i, k := range f.members {
		to[k] = piecewise.Clamp(x[k]-float64(length*step[i]), f.lo[i], f.hi[i])
	}
	return to
}

// projectedLengths fall ever faster, as a step that needs much shortening is worth little.
var projectedLengths = [...]float64{1, 1. / 2, 1. / 4, 1. / 16, 1. / 64}

// project moves to the longest of a few steps that lowers the model once it is clipped to the face.
func (p *Subproblem) project(f face, step []float64) bool {
	from, before := slices.Clone(p.X), p.Change()
	for _, length := range projectedLengths {
		if p.MoveTo(f.clipped(from, step, length)); p.Change() < before {
			return true
		}
	}
	p.MoveTo(from)
	return false
}
