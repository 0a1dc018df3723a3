package moves

import (
	"math"

	"github.com/ppgd/ppgd/solver/internal/quadratic"
)

// bestSingles returns the points after the most hopeful adds, drops and swaps. Each will need a
// factorisation of its own, so a large support gets fewer.
func BestSingles(t *tableau, p *quadratic.Subproblem) [][]float64 {
	var adds, drops []move
	support := 0
	for _, m := range t.jumps(p) {
		if math.Abs(m.to) > math.Abs(p.X[m.k]) {
			adds = append(adds, m)
		} else {
			drops = append(drops, m)
		}
		if p.X[m.k] != 0 {
			support++
		}
	}
	share := max(1, support/128)
	var points [][]float64
	for _, kind := range [...]struct {
		moves []move
		count int
	}{{adds, 24}, {drops, 8}, {t.swaps(p), 16}} {
		for _, m := range kind.moves[:min(len(kind.moves), kind.count/share)] {
			points = append(points, t.after(p, m))
		}
	}
	return points
}
