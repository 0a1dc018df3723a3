package solver

import "slices"

// detours returns other local optima of the model. Each is reached by solving it at another strength of
// the penalty, and then at the true one. A weaker penalty lets in features that pay only together, and a
// stronger one clears out those that block others.
func detours(t *tableau, p *subproblem, tolerance, margin float64) [][]float64 {
	const weaker, stronger = 0.3, 3
	var points [][]float64
	terms, from := p.terms, slices.Clone(p.x)
	samePieces := func(x []float64) bool {
		for k := range terms {
			if f := terms[k].curve; f.pieceOf(x[k]) != f.pieceOf(p.x[k]) {
				return false
			}
		}
		return true
	}
	for _, strength := range [...]float64{weaker, stronger} {
		scaled := slices.Clone(terms)
		for k := range scaled {
			scaled[k].factor *= strength
		}
		p.moveTo(from)
		for _, p.terms = range [][]term{scaled, terms} {
			p.minimise(tolerance)
			t.follow(p)
			t.chain(p, tolerance, margin)
		}
		if !samePieces(from) && !slices.ContainsFunc(points, samePieces) {
			points = append(points, slices.Clone(p.x))
		}
	}
	return points
}
