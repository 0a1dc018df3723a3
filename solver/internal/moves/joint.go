package moves

import (
	"slices"

	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/solver/internal/piecewise"
	"github.com/ppgd/ppgd/solver/internal/subset"
)

// jointJumps is jumps for the groups that share a penalty.
func (s *Search) jointJumps(limit float64) []move {
	p := s.p
	var moves []move
	for i := range p.Joints {
		j := &p.Joints[i]
		if j.Radial.Curve.Pieces() == 1 || !p.Budget.Allows(j.Radial.Group) {
			continue
		}
		h := s.tableau.hold(j.Members)
		if h == nil {
			continue
		}
		x, g, _ := p.On(j)
		if curvature, definite := h.curvature(j.Members).Factor(); definite {
			if to, change := j.Jump(x, g, curvature); change < limit {
				moves = append(moves, move{k: j.Members[0], change: change, outwards: j.Radius(to) > j.Radius(x), together: j.Members, values: to})
			}
		}
	}
	return moves
}

// jointSwaps is swaps for the pairs of which at least one is such a group.
func (s *Search) jointSwaps(limit float64) []move {
	p := s.p
	if len(p.Joints) == 0 {
		return nil
	}
	all := slices.Clone(p.Joints)
	for k := range p.Terms {
		if t := &p.Terms[k]; t.Norm == nil && (t.Factor > 0 || t.Group >= 0) {
			all = append(all, piecewise.Alone(p.Terms, k))
		}
	}
	// The groups come first among the zeros, and are all that a lone coordinate has yet to try.
	var zeros []*piecewise.Joint
	groups := 0
	for i := range all {
		if all[i].IsZero(p.X) {
			if zeros = append(zeros, &all[i]); i < len(p.Joints) {
				groups++
			}
		}
	}
	var moves []move
	for i := range all {
		entrants := zeros
		if i >= len(p.Joints) {
			entrants = zeros[:groups]
		}
		if len(entrants) > 0 && !all[i].IsZero(p.X) && s.makesRoom(&all[i]) {
			if m := s.jointReplacement(&all[i], entrants); m.change < limit {
				moves = append(moves, m)
			}
		}
	}
	return moves
}

// makesRoom tells whether a nonzero group can go to zero, and leave a price or a place in the budget to another.
func (s *Search) makesRoom(j *piecewise.Joint) bool {
	nonzeros := 0
	for i, k := range j.Members {
		if j.Terms[i].Clip(0) != 0 {
			return false
		}
		if s.p.X[k] != 0 {
			nonzeros++
		}
	}
	if b := s.p.Budget; b != nil {
		return b.Room() > 0 || b.Nonzeros(j.Radial.Group) == nonzeros
	}
	return j.Piece(s.p.X) != j.Radial.Curve.PieceOf(0)
}

// jointReplacement is replacement for groups. Pricing an entrant takes a factor of its curvature, so the diagonal
// picks a few first.
func (s *Search) jointReplacement(out *piecewise.Joint, entrants []*piecewise.Joint) move {
	// The diagonal misjudges a group whose members are correlated, but seldom by more places than this.
	const priced = 4
	p, best := s.p, move{change: inf}
	h := s.tableau.hold(out.Members)
	if h == nil {
		return best
	}
	x, g, _ := p.On(out)
	cost := float64(kernel.Dot(x, times(h.curvature(out.Members), x))/2) - kernel.Dot(x, g) - out.Value(x)

	// Taking the free members to zero changes the slope along a pinned k by -w_k·shift.
	shift, w := subset.Gather(p.X, h.free), make([]float64, len(h.free))
	h.factor.Forward(shift)
	after := func(k int) (g, curvature float64) {
		h.link(w, k)
		g, _ = p.Model.At(k)
		return g - kernel.Dot(w, shift), s.tableau.curvature(k) + kernel.Dot(w, w)
	}
	top := subset.NewShortlist(priced)
	for i, in := range entrants {
		squares, weighted := 0.0, 0.0
		for m, k := range in.Members {
			if g, curvature := after(k); in.Terms[m].Clip(-g) != 0 {
				squares, weighted = squares+float64(g*g), weighted+g*g/curvature
			}
		}
		if weighted > 0 {
			top.Offer(i, in.Promise(squares, weighted))
		}
	}
	for _, in := range subset.Gather(entrants, top.Chosen()) {
		curvature, definite := h.curvature(in.Members).Factor()
		if !definite {
			continue
		}
		slopes := make([]float64, len(in.Members))
		for m, k := range in.Members {
			slopes[m], _ = after(k)
		}
		to, change := in.Jump(make([]float64, len(slopes)), slopes, curvature)
		if p.Budget != nil {
			if u, stay := in.Enter(slopes, curvature); stay < change {
				to, change = u, stay
			}
		}
		if cost+change < best.change {
			best = move{k: in.Members[0], change: cost + change, together: slices.Concat(in.Members, out.Members)}
			best.values = slices.Concat(to, make([]float64, len(x)))
		}
	}
	return best
}
