package solver

import (
	"errors"
	"fmt"
	"math"

	"github.com/ppgd/ppgd/solver/internal/piecewise"
)

// A Piece is the penalty on one interval:
//
//	f(x) = Constant + Slope·x + Abs·|x| + Curvature·x²/2   for Lo ≤ x ≤ Hi
//
// A piece may be a single point. The paper's rate needs every piece to be convex, that is Abs ≥ 0 and
// Curvature ≥ 0; descent is monotone either way.
type Piece struct {
	Lo, Hi                          float64
	Constant, Slope, Abs, Curvature float64
}

// A Penalty is a function of one coordinate, given by its pieces. A continuous endpoint belongs to the
// piece on its left. At a jump, it belongs to the side where f is lower.
//
// The zero value is no penalty. A Penalty made from bad arguments says so in [Penalty.Err].
type Penalty struct {
	curve piecewise.Curve
	err   error
}

// Piecewise returns the penalty with the given pieces. They must run from -∞ to +∞ without gaps.
func Piecewise(pieces ...Piece) Penalty {
	if err := checkPieces(pieces); err != nil {
		return Penalty{err: err}
	}
	var c piecewise.Curve
	for m, p := range pieces {
		left := piecewise.Segment{Lo: p.Lo, Hi: p.Hi, A: p.Constant, B: p.Slope - p.Abs, C: p.Curvature, Piece: m}
		right := left
		right.B = p.Slope + p.Abs
		switch {
		case p.Abs == 0 || p.Lo >= 0:
			c = append(c, right)
		case p.Hi <= 0:
			c = append(c, left)
		default:
			left.Hi, right.Lo = 0, 0
			c = append(c, left, right)
		}
	}
	return Penalty{curve: c.Joined()}
}

func checkPieces(pieces []Piece) error {
	end := math.Inf(-1)
	for m, p := range pieces {
		if p.Lo != end || !(p.Lo <= p.Hi) {
			return fmt.Errorf("piece %d is [%g, %g], but must start at %g and not end before that", m, p.Lo, p.Hi, end)
		}
		if !finite(p.Constant + p.Slope + p.Abs + p.Curvature) {
			return fmt.Errorf("piece %d has a coefficient that is not finite", m)
		}
		end = p.Hi
	}
	if !math.IsInf(end, 1) {
		return errors.New("the last piece must end at +Inf")
	}
	first, last := pieces[0], pieces[len(pieces)-1]
	if falls(first.Curvature, first.Abs-first.Slope) || falls(last.Curvature, last.Abs+last.Slope) {
		return errors.New("the penalty must be bounded below")
	}
	return nil
}

// falls tells whether an outer piece goes to -∞, given its slope away from zero.
func falls(curvature, slope float64) bool { return curvature < 0 || curvature == 0 && slope < 0 }

// Err reports what is wrong with the arguments that the penalty was made from.
func (p Penalty) Err() error { return p.err }

// Value returns f(x).
func (p Penalty) Value(x float64) float64 { return p.shape().Value(x) }

// Prox returns the u that minimises (u - v)²/2 + step·f(u), for a positive step.
func (p Penalty) Prox(v, step float64) float64 {
	t := piecewise.Term{Curve: p.shape(), Factor: 1, Lower: -inf, Upper: inf}
	return t.Prox(v, step)
}

// Convex tells whether f is convex as a whole.
func (p Penalty) Convex() bool {
	c := p.shape()
	for k, s := range c {
		if s.C < 0 || k+1 < len(c) && (!s.Joins || s.Slope(s.Hi) > c[k+1].Slope(s.Hi)) {
			return false
		}
	}
	return true
}

func (p Penalty) shape() piecewise.Curve {
	if p.curve == nil {
		return piecewise.Flat
	}
	return p.curve
}

var inf = math.Inf(1)

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
