package moves

import (
	"slices"

	"github.com/ppgd/ppgd/solver/internal/piecewise"
)

// Continuations returns other local optima of the model. Each is reached by solving it at another strength
// of the penalty, and from there at the true one. A weaker penalty lets in features that pay only together,
// and a stronger one clears out those that block others.
func (s *Search) Continuations() [][]float64 {
	const (
		// About a factor of three changes a good part of the support, and keeps its core.
		weaker, stronger = 0.3, 3
		// The way there need not be exact, so only moves that gain this many margins are made.
		coarseness = 10
	)
	s.rewind()
	var points [][]float64
	p, terms := s.p, s.p.Terms
	samePieces := func(x []float64) bool {
		for k := range terms {
			if f := terms[k].Curve; f.PieceOf(x[k]) != f.PieceOf(p.X[k]) {
				return false
			}
		}
		return !slices.ContainsFunc(p.Joints, func(j piecewise.Joint) bool { return j.Piece(x) != j.Piece(p.X) })
	}
	for _, strength := range [...]float64{weaker, stronger} {
		scaled := slices.Clone(terms)
		for k := range scaled {
			scaled[k].Factor *= strength
		}
		p.MoveTo(s.start)
		for _, stage := range [][]piecewise.Term{scaled, terms} {
			p.SetTerms(stage)
			p.Minimise(s.tolerance)
			s.tableau.follow(p)
			s.chain(coarseness * s.margin)
		}
		if !samePieces(s.start) && !slices.ContainsFunc(points, samePieces) {
			points = append(points, slices.Clone(p.X))
		}
	}
	return points
}
