package piecewise

import (
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/kernel"
)

// A Hessian is the positive definite curvature of the smooth part on the members of a group.
type Hessian interface {
	Times(v []float64) []float64
	Solve(b []float64) []float64
}

// A Diagonal is a Hessian with no other entries.
type Diagonal []float64

// Times implements Hessian.
func (d Diagonal) Times(v []float64) []float64 {
	product := make([]float64, len(d))
	for k, h := range d {
		product[k] = h * v[k]
	}
	return product
}

// Solve implements Hessian.
func (d Diagonal) Solve(b []float64) []float64 {
	v := make([]float64, len(d))
	for k, h := range d {
		v[k] = b[k] / h
	}
	return v
}

// Jump is Term.Jump for a group: it returns the best point found in the other pieces, and what going there adds to
// the objective.
func (j *Joint) Jump(x, g []float64, h Hessian) (u []float64, change float64) {
	return j.alongRays(x, g, h, func(from, slope, curvature float64) (float64, bool) {
		to, change := j.Radial.Jump(from, slope, curvature)
		// A jump may end at the edge of its piece, and the rounding of the radius must not undo it.
		const beyond = 1e-12
		if to < from {
			return to * (1 - beyond), change < inf
		}
		return to * (1 + beyond), change < inf
	})
}

// Enter is Jump for a group at zero that may also stay in its piece, as it does when a limit on the support
// was what kept it out.
func (j *Joint) Enter(g []float64, h Hessian) (u []float64, change float64) {
	return j.alongRays(make([]float64, len(g)), g, h, func(_, slope, curvature float64) (float64, bool) {
		to := j.Radial.best(0, slope, curvature)
		return to, to > 0
	})
}

// alongRays returns the better of two points, each on a ray from zero. Along a ray the smooth part is a parabola in
// the radius, so choose can pick a radius as it would for one coordinate. It is given the parabola at x's radius.
//
// One ray passes through the minimum of the smooth part, and so finds the best point of a flat piece. The other
// is the best near x: through x, or down the gradient from zero.
func (j *Joint) alongRays(x, g []float64, h Hessian, choose func(from, slope, curvature float64) (to float64, ok bool)) (u []float64, change float64) {
	from, newton, near := j.Radius(x), slices.Clone(x), slices.Clone(x)
	kernel.Axpy(-1, h.Solve(g), newton)
	if from == 0 {
		kernel.Axpy(-1, g, near)
	}
	// The smooth part has this slope at zero, and is higher there than at x by atZero.
	slopes := slices.Clone(g)
	kernel.Axpy(-1, h.Times(x), slopes)
	atZero := -(kernel.Dot(x, g) + kernel.Dot(x, slopes)) / 2

	u, change = x, inf
	for _, v := range [...][]float64{newton, near} {
		j.scale(v, 1)
		length := j.Radius(v)
		if length == 0 {
			continue
		}
		slope, curvature := kernel.Dot(v, slopes)/length, kernel.Dot(v, h.Times(v))/length/length
		to, ok := choose(from, slope+float64(curvature*from), curvature)
		total := float64(atZero) + float64(to*(slope+float64(curvature*to/2))) + j.Radial.Value(to) - j.Radial.Value(from)
		if ok && total < change {
			j.scale(v, to/length)
			u, change = v, total
		}
	}
	return u, change
}

// scale multiplies v by a factor, within the bounds.
func (j *Joint) scale(v []float64, factor float64) {
	for k := range v {
		v[k] = j.Terms[k].Clip(factor * v[k])
	}
}

// Promise estimates what the group would gain by leaving zero, from Σ g² and Σ g²/h over its members. It is exact
// if they are uncorrelated and have equal h.
func (j *Joint) Promise(squares, weighted float64) float64 {
	if weighted == 0 {
		return 0
	}
	slope, curvature := -math.Sqrt(j.size*squares), j.size*squares/weighted
	to := j.Radial.best(0, slope, curvature)
	if to == 0 {
		// A group that would not pay is ranked by how far it falls short at its best.
		return float64(weighted/2) - j.Radial.Value(-slope/curvature)
	}
	return float64(-to*(slope+float64(curvature*to/2))) - j.Radial.Value(to)
}
