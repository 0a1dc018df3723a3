package moves

import (
	"math"
	"slices"

	"github.com/ppgd/ppgd/solver/internal/piecewise"
	"github.com/ppgd/ppgd/solver/internal/quadratic"
)

// detours returns other local optima of the model. Each is reached by solving it at another strength of
// the penalty, and then at the true one. A weaker penalty lets in features that pay only together, and a
// stronger one clears out those that block others.
func Detours(t *tableau, p *quadratic.Subproblem, tolerance, margin float64) [][]float64 {
	const weaker, stronger = 0.3, 3
	var points [][]float64
	terms, from := p.Terms, slices.Clone(p.X)
	samePieces := func(x []float64) bool {
		for k := range terms {
			if f := terms[k].Curve; f.PieceOf(x[k]) != f.PieceOf(p.X[k]) {
				return false
			}
		}
		return true
	}
	for _, strength := range [...]float64{weaker, stronger} {
		scaled := slices.Clone(terms)
		for k := range scaled {
			scaled[k].Factor *= strength
		}
		p.MoveTo(from)
		for _, p.Terms = range [][]piecewise.Term{scaled, terms} {
			p.Minimise(tolerance)
			t.Follow(p)
			t.Chain(p, tolerance, margin)
		}
		if !samePieces(from) && !slices.ContainsFunc(points, samePieces) {
			points = append(points, slices.Clone(p.X))
		}
	}
	return points
}

var inf = math.Inf(1)
