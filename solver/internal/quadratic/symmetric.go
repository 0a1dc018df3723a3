package quadratic

import "github.com/ppgd/ppgd/internal/compute/kernel"

// A Symmetric matrix stores both triangles, so that every row is contiguous.
type Symmetric struct {
	N    int
	Data []float64
}

// Row returns row i, not a copy.
func (m *Symmetric) Row(i int) []float64 { return m.Data[i*m.N : (i+1)*m.N] }

// At returns an entry.
func (m *Symmetric) At(i, j int) float64 { return m.Data[i*m.N+j] }

// Unpack expands a lower triangle, row by row, into storage that Release takes back.
func Unpack(lower []float64, n int) *Symmetric {
	// The transposed reads of so many rows stay in the first-level cache.
	const tile = 32
	m := &Symmetric{n, borrow(n * n)}
	for i := range n {
		copy(m.Row(i), lower[i*(i+1)/2:][:i+1])
	}
	for first := 0; first < n; first += tile {
		last := min(first+tile, n)
		for j := range last {
			upper := m.Row(j)
			for i := max(first, j+1); i < last; i++ {
				upper[i] = m.Data[i*n+j]
			}
		}
	}
	return m
}

// Release gives up the storage. The matrix must not be used again.
func (m *Symmetric) Release() { recycle(&m.Data) }

// Sub returns a copy of the given rows and columns.
func (m *Symmetric) Sub(positions []int) *Symmetric {
	s := &Symmetric{len(positions), make([]float64, len(positions)*len(positions))}
	for i, p := range positions {
		from, to := m.Row(p), s.Row(i)
		for k, q := range positions {
			to[k] = from[q]
		}
	}
	return s
}

// Correct applies the BFGS update, after which m·S = Y. It skips a secant that would make m indefinite.
func (m *Symmetric) Correct(c Secant) {
	ms := make([]float64, m.N)
	kernel.Dots(ms, m.Data, m.N, c.S)
	sms, sy := kernel.Dot(c.S, ms), kernel.Dot(c.S, c.Y)
	if !(sms > 0) || !c.Curved() {
		return
	}
	for i := range m.N {
		kernel.Axpy(c.Y[i]/sy, c.Y, m.Row(i))
		kernel.Axpy(-ms[i]/sms, ms, m.Row(i))
	}
}
