package moves

import (
	"slices"

	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/solver/internal/quadratic"
)

// A held is the tableau as it would be with some coordinates pinned, which is what moving them together needs.
// For those of them that are free, F, let -T_FF = L·Lᵀ. Then the curvature between two coordinates, each pinned or in F, is
//
//	T_jk + w_j·w_k    where w_j = L⁻¹·T_Fj for a pinned j, and L⁻¹·e_j for one in F
//
// and T_jk counts only if both are pinned. It is true until the next sweep.
type held struct {
	t      *tableau
	free   []int
	factor *quadratic.Factor
}

// hold returns nil if rounding has left the coordinates no safe pivots.
func (t *tableau) hold(coordinates []int) *held {
	h := &held{t: t, free: slices.DeleteFunc(slices.Clone(coordinates), func(k int) bool { return !t.free[k] })}
	var definite bool
	if h.factor, definite = lower(len(h.free), func(a, b int) float64 { return -t.at(h.free[a], h.free[b]) }).Factor(); !definite {
		return nil
	}
	return h
}

// lower returns a matrix of which only the lower triangle is set.
func lower(n int, entry func(a, b int) float64) *quadratic.Symmetric {
	m := &quadratic.Symmetric{N: n, Data: make([]float64, n*n)}
	for a := range n {
		for b := range a + 1 {
			m.Row(a)[b] = entry(a, b)
		}
	}
	return m
}

// link sets w to w_j.
func (h *held) link(w []float64, j int) {
	for a, k := range h.free {
		switch {
		case k == j:
			w[a] = 1
		case h.t.free[j]:
			w[a] = 0
		default:
			w[a] = h.t.at(k, j)
		}
	}
	h.factor.Forward(w)
}

// curvature returns the lower triangle of the curvature on some coordinates.
func (h *held) curvature(coordinates []int) *quadratic.Symmetric {
	links, n := make([]float64, len(coordinates)*len(h.free)), len(h.free)
	for a, j := range coordinates {
		h.link(links[a*n:][:n], j)
	}
	return lower(len(coordinates), func(a, b int) float64 {
		entry := kernel.Dot(links[a*n:][:n], links[b*n:])
		if j, k := coordinates[a], coordinates[b]; !h.t.free[j] && !h.t.free[k] {
			entry += h.t.at(j, k)
		}
		return entry
	})
}

// times returns the product of v with the symmetric matrix that has a lower triangle.
func times(m *quadratic.Symmetric, v []float64) []float64 {
	product := make([]float64, m.N)
	for a := range m.N {
		row := m.Row(a)
		product[a] = kernel.Dot(row[:a+1], v)
		kernel.Axpy(v[a], row[:a], product)
	}
	return product
}

// adjustTogether is adjust for several coordinates, which go to the given values.
func (t *tableau) adjustTogether(x []float64, coordinates []int, to []float64) {
	deltas := make([]float64, len(to))
	for i, k := range coordinates {
		deltas[i] = to[i] - x[k]
	}
	if h := t.hold(coordinates); h != nil {
		// The row of a pinned coordinate tells what its move does to the free ones, and that of a free one what a
		// change of its slope does.
		slopes := times(h.curvature(coordinates), deltas)
		for i, k := range coordinates {
			cause := deltas[i]
			if t.free[k] {
				cause = slopes[i]
			}
			for a, entry := range t.row(k) {
				if t.free[a] {
					x[a] -= float64(cause * entry)
				}
			}
		}
	}
	for i, k := range coordinates {
		x[k] = to[i]
	}
}
