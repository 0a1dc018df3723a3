// Package moves proposes points in other pieces of the penalty, from the local model alone.
//
// Descent cannot leave a local minimum of a nonconvex penalty: under l0 it never adds a feature. A move
// takes one coordinate to another piece on purpose, and refits the others. With the usual penalties that
// adds a feature, drops one, or swaps two. Coordinates that share a penalty move as one. The proposals are only as
// good as the model, so the caller must try them on the true objective.
package moves

import (
	"math"
	"slices"

	"github.com/ppgd/ppgd/solver/internal/quadratic"
)

var inf = math.Inf(1)

// A Search proposes points near one minimum of a subproblem. Its three kinds of proposal are in order of cost.
type Search struct {
	p       *quadratic.Subproblem
	tableau *tableau
	// start is the minimum that every proposal sets out from.
	start []float64
	// tolerance is the slope to which the model is minimised after a move, and margin the least gain that counts.
	tolerance, margin float64
}

// New takes over a subproblem that stands at a minimum of the given model.
func New(p *quadratic.Subproblem, model *quadratic.DenseModel, tolerance, margin float64) *Search {
	s := &Search{p, newTableau(model), slices.Clone(p.X), tolerance, margin}
	s.tableau.follow(p)
	return s
}

// Start returns the point that the proposals set out from.
func (s *Search) Start() []float64 { return s.start }

// Release gives up the storage of the model.
func (s *Search) Release() { s.tableau.model.Release() }

func (s *Search) rewind() {
	s.p.MoveTo(s.start)
	s.tableau.follow(s.p)
}

// Greedy returns points along the chain of moves that the model favours.
func (s *Search) Greedy() [][]float64 {
	s.rewind()
	return append(s.groupSwaps(), s.chain(s.margin)...)
}

// Singles returns the points after the most hopeful adds, drops and swaps, even those that the model
// rejects: it overprices a long move where the loss levels off.
func (s *Search) Singles() [][]float64 {
	const (
		// Trying about 25 adds, not one, took a capped-l1 fit of MNIST from 0.184 to 0.149. There are far
		// fewer coordinates to drop than to add.
		maxAdds, maxDrops, maxSwaps = 24, 8, 16
		// Each proposal will need a factorisation of its own, so a support past this size gets fewer.
		smallSupport = 128
	)
	s.rewind()
	var adds, drops []move
	support := 0
	for _, m := range s.jumps(inf) {
		if m.outwards {
			adds = append(adds, m)
		} else {
			drops = append(drops, m)
		}
		if s.start[m.k] != 0 {
			support += max(1, len(m.together))
		}
	}
	share := max(1, support/smallSupport)
	var points [][]float64
	for _, kind := range [...]struct {
		moves []move
		count int
	}{{adds, maxAdds}, {drops, maxDrops}, {s.swaps(inf), maxSwaps}} {
		for _, m := range kind.moves[:min(len(kind.moves), kind.count/share)] {
			points = append(points, s.after(m))
		}
	}
	return points
}
