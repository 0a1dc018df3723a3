package moves

import (
	"slices"

	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/solver/internal/quadratic"
)

// A tableau is the model's Hessian H swept on the free coordinates A. It tells at once what a move of
// one coordinate costs when the free ones adjust to it. For a, b in A and j, k outside:
//
//	T_ab = -(H_AA⁻¹)_ab    T_aj = (H_AA⁻¹·H_Aj)_a    T_jk = H_jk - H_jA·H_AA⁻¹·H_Ak
type tableau struct {
	quadratic.Symmetric
	free []bool
	// floor is the least curvature that the ridge leaves each coordinate.
	floor []float64
}

func newTableau(m *quadratic.DenseModel) *tableau {
	n := m.Block.N
	t := &tableau{quadratic.Symmetric{N: n, Data: slices.Clone(m.Block.Data)}, make([]bool, n), m.Ridge}
	for k, r := range m.Ridge {
		t.Row(k)[k] += r
	}
	return t
}

// follow frees the coordinates that lie inside their segments, and pins the others. A coordinate that
// the free ones all but repeat has no safe pivot, and stays pinned.
func (t *tableau) follow(p *quadratic.Subproblem) {
	for k, x := range p.X {
		free := x != 0 && p.Terms[k].Interior(x) != nil
		if free != t.free[k] && (!free || t.At(k, k) > t.floor[k]/2) {
			t.sweep(k)
		}
	}
}

// sweep is the sweep operator of stepwise regression. It frees coordinate k, or pins it if it is free,
// in n² operations.
func (t *tableau) sweep(k int) {
	pivot, sign := t.Row(k), 1.0
	if t.free[k] {
		sign = -1
	}
	d := pivot[k]
	for i := range t.N {
		if ratio := pivot[i] / d; i != k && ratio != 0 {
			row := t.Row(i)
			kernel.Axpy(-ratio, pivot, row)
			row[k] = sign * ratio
		}
	}
	for i := range pivot {
		pivot[i] *= sign / d
	}
	pivot[k] = -1 / d
	t.free[k] = !t.free[k]
}

// curvature returns the curvature along coordinate k when the other free coordinates adjust: the Schur
// complement for a pinned coordinate, and 1/(H⁻¹)_kk for a free one.
func (t *tableau) curvature(k int) float64 {
	h := t.At(k, k)
	if t.free[k] {
		h = -1 / h
	}
	return max(h, t.floor[k])
}

// adjust adds to x a change of delta in coordinate k, and the adjustments of the free coordinates.
func (t *tableau) adjust(x []float64, k int, delta float64) {
	scale := -delta
	if t.free[k] {
		scale = delta / t.At(k, k)
	}
	for a, entry := range t.Row(k) {
		if t.free[a] && a != k {
			x[a] += scale * entry
		}
	}
	x[k] += delta
}
