package piecewise

import (
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/solver/internal/subset"
)

// A Norm is the penalty of a group of Size coordinates. Each of them pays f at the group's radius: the root mean
// square of them all. So the lasso's f charges λ·√Size·‖x‖, and that of l0 charges λ·Size.
//
// The terms of one group point to the same Norm. Their own curves are flat, and their factors equal.
type Norm struct {
	Curve Curve
	Size  int
}

// SuitsNorm tells whether f is even, 0 at 0, and concave and never falling to the right of that. Its tangent
// at any radius then lies above it, so a group can descend as it would under a lasso with that slope.
func (c Curve) SuitsNorm() bool {
	slope := inf
	for k, s := range c {
		if m := c[len(c)-1-k]; m.Lo != -s.Hi || m.A != s.A || m.B != -s.B || m.C != s.C {
			return false
		}
		if s.Hi <= 0 {
			continue
		}
		// Slopes that should be equal may differ by some roundings of the segment's coefficients.
		slack, first := float64(1e-13*math.Abs(s.B)), s.Slope(max(s.Lo, 0))
		last := first
		if s.C != 0 {
			last = s.Slope(s.Hi)
		}
		if s.C > 0 || first > slope+slack || last < -slack || s.Hi < inf && !s.Joins {
			return false
		}
		slope = last + slack
	}
	return c.Value(0) == 0 && c.Value(math.SmallestNonzeroFloat64) >= 0
}

// A Joint is a group under its Norm, as found in a list of terms. Members that the list lacks stay at zero.
// The vectors that its methods take and return have an entry for each of Members, and g is the slope of the
// smooth part at x.
type Joint struct {
	// Members holds positions in the list, ascending, and Terms their terms.
	Members []int
	Terms   []Term
	// Radial is the whole group's penalty, as a function of its radius.
	Radial Term
	size   float64
}

// Joints returns the groups in a list of terms, in the order of their first members.
func Joints(terms []Term) []Joint {
	var joints []Joint
	var places map[*Norm]int
	for k := range terms {
		t := &terms[k]
		if t.Norm == nil {
			continue
		}
		if places == nil {
			places = map[*Norm]int{}
		}
		at, known := places[t.Norm]
		if !known {
			at, places[t.Norm] = len(joints), len(joints)
			joints = append(joints, newJoint(t, *t.Norm))
		}
		joints[at].Members, joints[at].Terms = append(joints[at].Members, k), append(joints[at].Terms, *t)
	}
	return joints
}

// Alone returns coordinate k as a group of one, which pays the same if its curve is even.
func Alone(terms []Term, k int) Joint {
	j := newJoint(&terms[k], Norm{terms[k].Curve, 1})
	j.Members, j.Terms = append(j.Members, k), append(j.Terms, terms[k])
	return j
}

func newJoint(member *Term, n Norm) Joint {
	size := float64(n.Size)
	return Joint{
		Members: make([]int, 0, n.Size), Terms: make([]Term, 0, n.Size), size: size,
		Radial: Term{Curve: n.Curve, Factor: size * member.Factor, Upper: inf, Scale: 1, Group: member.Group},
	}
}

// IsZero tells whether the group is zero in a vector over the whole list.
func (j *Joint) IsZero(all []float64) bool {
	return !slices.ContainsFunc(j.Members, func(k int) bool { return all[k] != 0 })
}

// Piece returns the piece that the group's radius lies in, given a vector over the whole list.
func (j *Joint) Piece(all []float64) int {
	return j.Radial.Curve.PieceOf(j.Radius(subset.Gather(all, j.Members)))
}

// Radius returns the root mean square of the group.
func (j *Joint) Radius(x []float64) float64 { return math.Sqrt(kernel.Dot(x, x) / j.size) }

// Value returns the group's penalty.
func (j *Joint) Value(x []float64) float64 { return j.Radial.Value(j.Radius(x)) }

// Change returns Value(to) - Value(from). Within a segment it keeps its digits however near the two are.
func (j *Joint) Change(from, to []float64) float64 {
	a, b := j.Radius(from), j.Radius(to)
	s := j.Radial.Interior(a)
	if s == nil || s != j.Radial.Interior(b) {
		return j.Radial.Value(b) - j.Radial.Value(a)
	}
	squares := 0.0
	for k := range from {
		squares += float64((to[k] - from[k]) * (to[k] + from[k]))
	}
	return float64(j.Radial.Factor * s.Slope((a+b)/2) * (squares / j.size / (a + b)))
}

// pull returns the slope of one member's penalty from a radius outwards. Member k of a nonzero group feels
// pull·x_k/radius.
func (j *Joint) pull(radius float64) float64 {
	_, right := j.Radial.Slopes(radius)
	return right / j.size
}

// Curvatures returns the eigenvalues of the penalty's Hessian at a nonzero x: across x, and along it.
// The penalty's gradient is across·x.
func (j *Joint) Curvatures(x []float64) (across, along float64) {
	radius := j.Radius(x)
	return j.pull(radius) / radius, j.Radial.Curve.rightOf(radius).C * j.Radial.Factor / j.size
}

// DescentRate returns how fast F falls from x along its steepest member or, from zero, where the members
// must move together, how fast it falls for each. It is at most 0 where x is stationary.
func (j *Joint) DescentRate(x, g []float64) float64 {
	radius := j.Radius(x)
	pull, rate := j.pull(radius), -inf
	if radius > 0 {
		for k := range x {
			rate = max(rate, j.Terms[k].DescentRate(x[k], g[k]+pull*x[k]/radius))
		}
		return rate
	}
	squares, scaled := 0.0, 0.0
	for k := range g {
		if t := &j.Terms[k]; t.Clip(-g[k]) != 0 {
			squares += float64(g[k] * g[k])
			scaled += float64(g[k] * g[k] * t.Scale * t.Scale)
		}
	}
	if squares == 0 {
		return rate
	}
	return (math.Sqrt(squares/j.size) - pull) * math.Sqrt(squares/scaled)
}

// Descend returns the minimiser of the parabolas with curvatures h, one along each member, plus the
// penalty's tangent at the radius of x.
//
// If the answer has radius r, its member k is h_k·v_k/(h_k + pull/r) within its bounds, where v is the minimum
// of the parabolas alone. That leaves one equation for r.
func (j *Joint) Descend(x, g, h []float64) []float64 {
	radius := j.Radius(x)
	pull, u, force := j.pull(radius), make([]float64, len(x)), make([]float64, len(x))
	// At zero, the members that may leave it are drawn away by escape, unless bounds keep them away anyway.
	escape := 0.0
	for k := range x {
		t := &j.Terms[k]
		force[k] = float64(h[k]*x[k]) - g[k]
		if u[k] = t.Clip(x[k] - g[k]/h[k]); t.Clip(0) != 0 {
			escape = inf
		} else if u[k] != 0 {
			escape += float64(force[k] * force[k])
		}
	}
	switch {
	case pull <= 0:
	case math.Sqrt(escape/j.size) <= pull:
		clear(u)
	default:
		j.shrink(u, force, h, pull, radius)
	}
	return u
}

// shrink solves Descend's equation from a guess at r. It takes u as the answer with no penalty, and overwrites it.
// Newton's method is applied to r/Radius(u) - 1, which rises with r, and is linear if the h are equal.
func (j *Joint) shrink(u, force, h []float64, pull, r float64) {
	// Newton's steps take about four tries. The limit lets bisection alone reach every digit.
	const maxTries, precision = 64, 1e-14
	lo, hi := 0.0, j.Radius(u)
	for range maxTries {
		if !(lo < r && r < hi) {
			r = (lo + hi) / 2
		}
		// damped is Σ u_k² times the rate at which log|u_k/r| falls with r.
		squares, damped := 0.0, 0.0
		for k := range u {
			resistance := h[k] + pull/r
			free, rate := force[k]/resistance, h[k]/resistance/r
			if u[k] = j.Terms[k].Clip(free); u[k] != free {
				rate = 1 / r
			}
			squares += float64(u[k] * u[k])
			damped += float64(u[k] * u[k] * rate)
		}
		excess := 1 - math.Sqrt(squares/j.size)/r
		if math.Abs(excess) <= precision || hi-lo <= precision*hi {
			return
		}
		if excess < 0 {
			lo = r
		} else {
			hi = r
		}
		r -= excess * squares / damped
	}
}
