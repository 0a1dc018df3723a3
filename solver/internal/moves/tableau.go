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
//
// A sweep changes every entry, but a search reads only the diagonal and a few rows. So the sweeps are kept
// in product form, and a row takes in those that it has missed when it is read.
type tableau struct {
	model    *quadratic.DenseModel
	free     []bool
	diagonal []float64
	// sweeps is the history, and vectors holds the u of each, one after another.
	sweeps  []sweep
	vectors []float64
	// rows[k] is row k as it was after seen[k] sweeps, or nil if it has never been read.
	rows [][]float64
	seen []int
}

// A sweep on coordinate k clears its row and column, and then subtracts u·uᵀ/pivot. Clearing also takes
// entry k out of every earlier u, so that nothing is lost to cancellation.
type sweep struct {
	k     int
	pivot float64
}

func newTableau(m *quadratic.DenseModel) *tableau {
	t := &tableau{model: m}
	t.reset()
	return t
}

// reset pins every coordinate.
func (t *tableau) reset() {
	n := t.model.Block.N
	t.free, t.diagonal, t.rows, t.seen = make([]bool, n), make([]float64, n), make([][]float64, n), make([]int, n)
	t.sweeps, t.vectors = t.sweeps[:0], t.vectors[:0]
	for k := range n {
		_, t.diagonal[k] = t.model.At(k)
	}
}

// row returns row k, which stays true until the next sweep. Its diagonal entry is not kept.
func (t *tableau) row(k int) []float64 {
	if t.rows[k] == nil {
		t.rows[k] = slices.Clone(t.model.Block.Row(k))
	}
	row, n := t.rows[k], len(t.rows)
	if t.seen[k] == len(t.sweeps) {
		return row
	}
	missed := make([]kernel.Column, 0, len(t.sweeps)-t.seen[k])
	for i := t.seen[k]; i < len(t.sweeps); i++ {
		row[t.sweeps[i].k] = 0
		if u := t.vectors[i*n+k]; u != 0 {
			missed = append(missed, kernel.Column{Start: i * n, End: (i + 1) * n, Factor: -u / t.sweeps[i].pivot})
		}
	}
	kernel.Combine(row, t.vectors, missed)
	t.seen[k] = len(t.sweeps)
	return row
}

func (t *tableau) at(j, k int) float64 {
	if j == k {
		return t.diagonal[k]
	}
	return t.row(j)[k]
}

// follow frees the coordinates that lie inside their segments, and pins the others. A coordinate that
// the free ones all but repeat has no safe pivot, and stays pinned.
func (t *tableau) follow(p *quadratic.Subproblem) {
	// A history longer than the tableau is high costs more to read than a new one does to make.
	if len(t.sweeps) > 2*len(t.rows) {
		t.reset()
	}
	for k, x := range p.X {
		free := x != 0 && p.Terms[k].Interior(x) != nil
		if free != t.free[k] && (!free || t.diagonal[k] > t.model.Ridge[k]/2) {
			t.sweep(k)
		}
	}
}

// sweep is the sweep operator of stepwise regression. It frees coordinate k, or pins it if it is free.
func (t *tableau) sweep(k int) {
	n, pivot, row := len(t.rows), t.diagonal[k], t.row(k)
	for at := k; at < len(t.vectors); at += n {
		t.vectors[at] = 0
	}
	if row[k] = -1; t.free[k] {
		row[k] = 1
	}
	t.vectors, t.sweeps = append(t.vectors, row...), append(t.sweeps, sweep{k, pivot})
	t.diagonal[k], t.free[k] = 0, !t.free[k]
	for j, u := range row {
		t.diagonal[j] -= float64(u * (u / pivot))
	}
	clear(row)
}

// curvature returns the curvature along coordinate k when the other free coordinates adjust: the Schur
// complement for a pinned coordinate, and 1/(H⁻¹)_kk for a free one. It is at least the ridge.
func (t *tableau) curvature(k int) float64 {
	h := t.diagonal[k]
	if t.free[k] {
		h = -1 / h
	}
	return max(h, t.model.Ridge[k])
}

// adjust adds to x a change of delta in coordinate k, and the adjustments of the free coordinates.
func (t *tableau) adjust(x []float64, k int, delta float64) {
	scale := -delta
	if t.free[k] {
		scale = delta / t.diagonal[k]
	}
	for a, entry := range t.row(k) {
		if t.free[a] && a != k {
			x[a] += float64(scale * entry)
		}
	}
	x[k] += delta
}
