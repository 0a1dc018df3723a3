package solver

import (
	"slices"

	"github.com/ppgd/ppgd/internal/compute/kernel"
)

// A tableau is the model's Hessian H swept on the free coordinates A. It tells at once what a move of
// one coordinate costs when the free ones adjust to it. For a, b in A and j, k outside:
//
//	T_ab = -(H_AA⁻¹)_ab    T_aj = (H_AA⁻¹·H_Aj)_a    T_jk = H_jk - H_jA·H_AA⁻¹·H_Ak
type tableau struct {
	symmetric
	free []bool
	// floor is the least curvature that the ridge leaves each coordinate.
	floor []float64
}

func newTableau(m *denseModel) *tableau {
	n := m.block.n
	t := &tableau{symmetric{n, slices.Clone(m.block.data)}, make([]bool, n), m.ridge}
	for k, r := range m.ridge {
		t.row(k)[k] += r
	}
	return t
}

// follow frees the coordinates that lie inside their segments, and pins the others.
func (t *tableau) follow(p *subproblem) {
	for k, x := range p.x {
		free := x != 0 && p.terms[k].interior(x) != nil
		if free != t.free[k] && (!free || t.at(k, k) > t.floor[k]/2) {
			t.sweep(k)
		}
	}
}

func (t *tableau) sweep(k int) {
	pivot, sign := t.row(k), 1.0
	if t.free[k] {
		sign = -1
	}
	d := pivot[k]
	for i := range t.n {
		if ratio := pivot[i] / d; i != k && ratio != 0 {
			row := t.row(i)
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

// curvature returns the curvature along coordinate k when the other free coordinates adjust.
func (t *tableau) curvature(k int) float64 {
	h := t.at(k, k)
	if t.free[k] {
		h = -1 / h
	}
	return max(h, t.floor[k])
}

// shift adds to x a change of delta in coordinate k, and the adjustments of the free coordinates.
func (t *tableau) shift(x []float64, k int, delta float64) {
	scale := -delta
	if t.free[k] {
		scale = delta / t.at(k, k)
	}
	for a, entry := range t.row(k) {
		if t.free[a] && a != k {
			x[a] += scale * entry
		}
	}
	x[k] += delta
}
