package moves

import (
	"cmp"
	"math"
	"slices"
)

// A move takes a coordinate to another piece, which adds or drops a feature under the usual penalties.
// A swap first takes a second coordinate, out, to zero.
type move struct {
	k, out int
	to     float64
	// change is what the model expects the move to add to F, with the free coordinates refitted.
	change float64
	// outwards tells that a jump leads away from zero.
	outwards bool
	// A move of groups takes the coordinates in together to values, in place of the above. k is the first of them.
	together []int
	values   []float64
}

const noSwap = -1

// jumps returns each coordinate's best move if it changes the model by less than a limit, cheapest first.
func (s *Search) jumps(limit float64) []move {
	p, t := s.p, s.tableau
	moves := s.jointJumps(limit)
	for k, x := range p.X {
		if x == 0 && !p.Budget.Allows(p.Terms[k].Group) {
			continue
		}
		g, _ := p.Model.At(k)
		if to, change := p.Terms[k].Jump(x, g, t.curvature(k)); change < limit {
			moves = append(moves, move{k: k, out: noSwap, to: to, change: change, outwards: math.Abs(to) > math.Abs(x)})
		}
	}
	return cheapestFirst(moves)
}

// swaps is jumps for the best replacement of each free coordinate.
func (s *Search) swaps(limit float64) []move {
	p, t := s.p, s.tableau
	var zeros []parabola
	for k, x := range p.X {
		if g, _ := p.Model.At(k); x == 0 && p.Terms[k].Norm == nil {
			zeros = append(zeros, parabola{k, g, t.curvature(k)})
		}
	}
	moves := s.jointSwaps(limit)
	for out, x := range p.X {
		leaving := &p.Terms[out]
		if !t.free[out] || leaving.Norm != nil || leaving.Clip(0) != 0 || leaving.Factor == 0 && leaving.Group < 0 {
			continue
		}
		// Without a budget, only a change of piece makes room for another coordinate.
		if p.Budget == nil && leaving.Curve.PieceOf(x) == leaving.Curve.PieceOf(0) {
			continue
		}
		if m := s.replacement(out, zeros); m.change < limit {
			moves = append(moves, m)
		}
	}
	return cheapestFirst(moves)
}

// A parabola is the model along coordinate k, with the free coordinates refitted.
type parabola struct {
	k    int
	g, h float64
}

// replacement returns the swap that brings in the coordinate with the most to gain once out is zero. Pinning
// out at zero is one sweep of the tableau, of which only the diagonal and the gradient are needed here.
func (s *Search) replacement(out int, zeros []parabola) move {
	p, t := s.p, s.tableau
	leaving, x, c := &p.Terms[out], p.X[out], t.curvature(out)
	slope, _ := p.Model.At(out)
	cost := float64(x*(float64(c*x/2)-slope)) + leaving.Value(0) - leaving.Value(x)

	best, bestGain := move{change: inf}, 0.0
	links := t.row(out)
	for _, zero := range zeros {
		k, link := zero.k, links[zero.k]
		g, h := zero.g-float64(link*c*x), zero.h+float64(link*link*c)
		entering := &p.Terms[k]
		// g²/(2h) is what the coordinate would gain if it were free of charge.
		if g*g <= 2*h*bestGain || !p.Budget.AllowsSwap(leaving.Group, entering.Group) {
			continue
		}
		to, change := entering.Jump(0, g, h)
		if u := entering.Descend(0, g, h); p.Budget != nil && u != 0 {
			if stay := float64(u*(g+float64(h*u/2))) + entering.Value(u) - entering.Value(0); stay < change {
				to, change = u, stay
			}
		}
		if cost+change < best.change {
			best, bestGain = move{k: k, out: out, to: to, change: cost + change}, -to*(g+float64(h*to/2))
		}
	}
	return best
}

func cheapestFirst(moves []move) []move {
	slices.SortStableFunc(moves, func(a, b move) int { return cmp.Compare(a.change, b.change) })
	return moves
}

// after returns the model's point after a move.
func (s *Search) after(m move) []float64 {
	p, t := s.p, s.tableau
	x := slices.Clone(p.X)
	if m.together != nil {
		t.adjustTogether(x, m.together, m.values)
	} else {
		t.adjust(x, m.k, m.to-x[m.k])
		if m.out != noSwap {
			t.adjust(x, m.out, -x[m.out])
			x[m.out] = 0
		}
		x[m.k] = m.to
	}
	for k := range x {
		x[k] = p.Terms[k].Clip(x[k])
	}
	return x
}

// chain makes the best move again and again while the model gains by it. The model grows less true with
// each, so chain returns the points after 1, 2, 4, ... moves and after the last, where it leaves the subproblem.
func (s *Search) chain(margin float64) [][]float64 {
	// By then the gradient that chose the coordinates is stale, and a new search does better.
	const maxMoves = 256
	var points [][]float64
	for n := 1; n <= maxMoves; n++ {
		if !s.makeFirst(s.jumps(-margin), margin) && !s.makeFirst(s.swaps(-margin), margin) {
			if done := n - 1; done&(done-1) != 0 {
				points = append(points, slices.Clone(s.p.X))
			}
			break
		}
		if n&(n-1) == 0 {
			points = append(points, slices.Clone(s.p.X))
		}
	}
	return points
}

// makeFirst makes the first of the moves that truly lowers the model. The expected change can be
// wrong where free coordinates leave their segments.
func (s *Search) makeFirst(moves []move, margin float64) bool {
	// Each try solves the model, and the moves come in order of promise.
	const maxTries = 4
	p := s.p
	from, before := slices.Clone(p.X), p.Change()
	for _, m := range moves[:min(maxTries, len(moves))] {
		p.MoveTo(s.after(m))
		p.Minimise(s.tolerance)
		if p.Change() < before-margin {
			s.tableau.follow(p)
			return true
		}
		p.MoveTo(from)
	}
	return false
}
