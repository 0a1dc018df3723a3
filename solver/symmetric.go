package solver

import "github.com/ppgd/ppgd/internal/compute/kernel"

// A symmetric matrix stores both triangles, so that every row is contiguous.
type symmetric struct {
	n    int
	data []float64
}

func (m *symmetric) row(i int) []float64 { return m.data[i*m.n : (i+1)*m.n] }

func (m *symmetric) at(i, j int) float64 { return m.data[i*m.n+j] }

// unpack expands a lower triangle, into borrowed storage.
func unpack(lower []float64, n int) *symmetric {
	const tile = 32
	m := &symmetric{n, borrow(n * n)}
	for i := range n {
		copy(m.row(i), lower[i*(i+1)/2:][:i+1])
	}
	for first := 0; first < n; first += tile {
		last := min(first+tile, n)
		for j := range last {
			upper := m.row(j)
			for i := max(first, j+1); i < last; i++ {
				upper[i] = m.data[i*n+j]
			}
		}
	}
	return m
}

// sub returns a copy of the given rows and columns.
func (m *symmetric) sub(positions []int) *symmetric {
	s := &symmetric{len(positions), make([]float64, len(positions)*len(positions))}
	for i, p := range positions {
		from, to := m.row(p), s.row(i)
		for k, q := range positions {
			to[k] = from[q]
		}
	}
	return s
}

// correct applies the BFGS update, after which m·S = Y.
func (m *symmetric) correct(c secant) {
	ms := make([]float64, m.n)
	kernel.Dots(ms, m.data, m.n, c.S)
	sms, sy := kernel.Dot(c.S, ms), kernel.Dot(c.S, c.Y)
	if !(sms > 0) || !c.curved() {
		return
	}
	for i := range m.n {
		kernel.Axpy(c.Y[i]/sy, c.Y, m.row(i))
		kernel.Axpy(-ms[i]/sms, ms, m.row(i))
	}
}
