package moves

import (
	"cmp"
	"slices"

	"github.com/ppgd/ppgd/solver/internal/quadratic"
)

// A move takes a coordinate to another piece, which adds or drops a feature under the usual penalties.
// A swap first takes a second coordinate, out, to zero.
type move struct {
	k, out int
	to     float64
	piece  int
	// change is what the model expects the move to add to F, with the free coordinates refitted.
	change float64
}

const noSwap = -1

// jumps returns each coordinate's best move, cheapest first.
func (t *tableau) jumps(p *quadratic.Subproblem) []move {
	var moves []move
	for k, x := range p.X {
		if x == 0 && !p.Budget.Allows(p.Terms[k].Group) {
			continue
		}
		g, _ := p.Model.At(k)
		if to, piece, change := p.Terms[k].Jump(x, g, t.curvature(k)); change < inf {
			moves = append(moves, move{k, noSwap, to, piece, change})
		}
	}
	return cheapestFirst(moves)
}

// swaps returns the best replacement for each free coordinate, cheapest first.
func (t *tableau) swaps(p *quadratic.Subproblem) []move {
	var moves []move
	for out, x := range p.X {
		leaving := &p.Terms[out]
		if !t.free[out] || leaving.Clip(0) != 0 || leaving.Factor == 0 && leaving.Group < 0 {
			continue
		}
		// Without a budget, only a change of piece makes room for another coordinate.
		if p.Budget == nil && leaving.Curve.PieceOf(x) == leaving.Curve.PieceOf(0) {
			continue
		}
		if m := t.replacement(p, out); m.change < inf {
			moves = append(moves, m)
		}
	}
	return cheapestFirst(moves)
}

// replacement returns the swap that brings in the coordinate with the most to gain once out is zero.
func (t *tableau) replacement(p *quadratic.Subproblem, out int) move {
	leaving, x, c := &p.Terms[out], p.X[out], t.curvature(out)
	slope, _ := p.Model.At(out)
	cost := x*(c*x/2-slope) + leaving.Value(0) - leaving.Value(x)

	best, bestGain := move{change: inf}, 0.0
	for k, link := range t.Row(out) {
		if p.X[k] != 0 {
			continue
		}
		g, _ := p.Model.At(k)
		g, h := g-link*c*x, t.curvature(k)+link*link*c
		entering := &p.Terms[k]
		if g*g <= 2*h*bestGain || !p.Budget.AllowsSwap(leaving.Group, entering.Group) {
			continue
		}
		to, piece, change := entering.Jump(0, g, h)
		if u := entering.Descend(0, g, h); p.Budget != nil && u != 0 {
			if stay := u*(g+h*u/2) + entering.Value(u) - entering.Value(0); stay < change {
				to, piece, change = u, entering.Curve.PieceOf(u), stay
			}
		}
		if cost+change < best.change {
			best, bestGain = move{k, out, to, piece, cost + change}, -to*(g+h*to/2)
		}
	}
	return best
}

func cheapestFirst(moves []move) []move {
	slices.SortStableFunc(moves, func(a, b move) int { return cmp.Compare(a.change, b.change) })
	return moves
}

// after returns the model's point after a move.
func (t *tableau) after(p *quadratic.Subproblem, m move) []float64 {
	x := slices.Clone(p.X)
	t.shift(x, m.k, m.to-x[m.k])
	if m.out != noSwap {
		t.shift(x, m.out, -x[m.out])
		x[m.out] = 0
	}
	x[m.k] = m.to
	for k := range x {
		x[k] = p.Terms[k].Clip(x[k])
	}
	return x
}

// chain makes the best move again and again while the model gains by it, and returns the points after
// 1, 2, 4, ... moves and after the last. It leaves p at the last.
func (t *tableau) Chain(p *quadratic.Subproblem, tolerance, margin float64) [][]float64 {
	const maxMoves = 256
	var points [][]float64
	for n := 1; n <= maxMoves; n++ {
		if !t.makeFirst(p, t.jumps(p), tolerance, margin) && !t.makeFirst(p, t.swaps(p), tolerance, margin) {
			if done := n - 1; done&(done-1) != 0 {
				points = append(points, slices.Clone(p.X))
			}
			break
		}
		if n&(n-1) == 0 {
			points = append(points, slices.Clone(p.X))
		}
	}
	return points
}

// makeFirst makes the first of the moves that truly lowers the model. The expected change can be
// wrong where free coordinates leave their segments.
func (t *tableau) makeFirst(p *quadratic.Subproblem, moves []move, tolerance, margin float64) bool {
	const maxTries = 4
	from, before := slices.Clone(p.X), p.Change()
	for _, m := range moves[:min(maxTries, len(moves))] {
		if m.change >= -margin {
			break
		}
		p.MoveTo(t.after(p, m))
		p.Minimise(tolerance)
		if p.Change() < before-margin {
			t.Follow(p)
			return true
		}
		p.MoveTo(from)
	}
	return false
}
