package solver

import (
	"cmp"
	"slices"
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
func (t *tableau) jumps(p *subproblem) []move {
	var moves []move
	for k, x := range p.x {
		if x == 0 && !p.budget.allows(p.terms[k].group) {
			continue
		}
		g, _ := p.model.at(k)
		if to, piece, change := p.terms[k].jump(x, g, t.curvature(k)); change < inf {
			moves = append(moves, move{k, noSwap, to, piece, change})
		}
	}
	return cheapestFirst(moves)
}

// swaps returns the best replacement for each free coordinate, cheapest first.
func (t *tableau) swaps(p *subproblem) []move {
	var moves []move
	for out, x := range p.x {
		leaving := &p.terms[out]
		if !t.free[out] || leaving.clip(0) != 0 || leaving.factor == 0 && leaving.group < 0 {
			continue
		}
		// Without a budget, only a change of piece makes room for another coordinate.
		if p.budget == nil && leaving.curve.pieceOf(x) == leaving.curve.pieceOf(0) {
			continue
		}
		if m := t.replacement(p, out); m.change < inf {
			moves = append(moves, m)
		}
	}
	return cheapestFirst(moves)
}

// replacement returns the swap that brings in the coordinate with the most to gain once out is zero.
func (t *tableau) replacement(p *subproblem, out int) move {
	leaving, x, c := &p.terms[out], p.x[out], t.curvature(out)
	slope, _ := p.model.at(out)
	cost := x*(c*x/2-slope) + leaving.value(0) - leaving.value(x)

	best, bestGain := move{change: inf}, 0.0
	for k, link := range t.row(out) {
		if p.x[k] != 0 {
			continue
		}
		g, _ := p.model.at(k)
		g, h := g-link*c*x, t.curvature(k)+link*link*c
		entering := &p.terms[k]
		if g*g <= 2*h*bestGain || !p.budget.allowsSwap(leaving.group, entering.group) {
			continue
		}
		to, piece, change := entering.jump(0, g, h)
		if u := entering.descend(0, g, h); p.budget != nil && u != 0 {
			if stay := u*(g+h*u/2) + entering.value(u) - entering.value(0); stay < change {
				to, piece, change = u, entering.curve.pieceOf(u), stay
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
func (t *tableau) after(p *subproblem, m move) []float64 {
	x := slices.Clone(p.x)
	t.shift(x, m.k, m.to-x[m.k])
	if m.out != noSwap {
		t.shift(x, m.out, -x[m.out])
		x[m.out] = 0
	}
	x[m.k] = m.to
	for k := range x {
		x[k] = p.terms[k].clip(x[k])
	}
	return x
}

// chain makes the best move again and again while the model gains by it, and returns the points after
// 1, 2, 4, ... moves and after the last. It leaves p at the last.
func (t *tableau) chain(p *subproblem, tolerance, margin float64) [][]float64 {
	const maxMoves = 256
	var points [][]float64
	for n := 1; n <= maxMoves; n++ {
		if !t.makeFirst(p, t.jumps(p), tolerance, margin) && !t.makeFirst(p, t.swaps(p), tolerance, margin) {
			if done := n - 1; done&(done-1) != 0 {
				points = append(points, slices.Clone(p.x))
			}
			break
		}
		if n&(n-1) == 0 {
			points = append(points, slices.Clone(p.x))
		}
	}
	return points
}

// makeFirst makes the first of the moves that truly lowers the model. The expected change can be
// wrong where free coordinates leave their segments.
func (t *tableau) makeFirst(p *subproblem, moves []move, tolerance, margin float64) bool {
	const maxTries = 4
	from, before := slices.Clone(p.x), p.change()
	for _, m := range moves[:min(maxTries, len(moves))] {
		if m.change >= -margin {
			break
		}
		p.moveTo(t.after(p, m))
		p.minimise(tolerance)
		if p.change() < before-margin {
			t.follow(p)
			return true
		}
		p.moveTo(from)
	}
	return false
}
