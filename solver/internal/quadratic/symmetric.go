package quadratic

import (
	"slices"

	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/internal/compute/parallel"
)

// A Symmetric matrix stores both triangles, so that every row is contiguous.
type Symmetric struct {
	N    int
	Data []float64
}

// Row returns row i, not a copy.
func (m *Symmetric) Row(i int) []float64 { return m.Data[i*m.N : (i+1)*m.N] }

// At returns an entry.
func (m *Symmetric) At(i, j int) float64 { return m.Data[i*m.N+j] }

// NewSymmetric returns an n×n matrix of arbitrary values, in storage that Release takes back.
func NewSymmetric(n int) *Symmetric { return &Symmetric{n, borrow(n * n)} }

// Unpack expands a lower triangle, given row by row.
func Unpack(lower []float64, n int) *Symmetric {
	// The transposed reads of so many rows stay in the first-level cache.
	const tile = 32
	m := NewSymmetric(n)
	parallel.Each((n+tile-1)/tile, n*n, func(band int) {
		first, last := band*tile, min((band+1)*tile, n)
		for i := first; i < last; i++ {
			copy(m.Row(i), lower[i*(i+1)/2:][:i+1])
		}
		for j := range last {
			from := max(first, j+1)
			upper, at := m.Row(j)[from:last], from*(from+1)/2+j
			for i := range upper {
				upper[i] = lower[at]
				at += from + i + 1
			}
		}
	})
	return m
}

// Release gives up the storage. The matrix must not be used again.
func (m *Symmetric) Release() { recycle(&m.Data) }

// Sub returns a copy of the given rows and columns.
func (m *Symmetric) Sub(positions []int) *Symmetric {
	s := NewSymmetric(len(positions))
	for i, p := range positions {
		from, to := m.Row(p), s.Row(i)
		for k, q := range positions {
			to[k] = from[q]
		}
	}
	return s
}

// AddRows adds to dst each of the given rows times its factor. It reads dst once for several rows.
func (m *Symmetric) AddRows(dst []float64, rows []kernel.Column) {
	// A stream of fewer entries than this is over before the processor has begun to fetch ahead.
	const leastRun = 512
	runs := m.N / leastRun
	if runs < 2 {
		kernel.Combine(dst, m.Data, rows)
		return
	}
	parallel.Each(runs, m.N*len(rows), func(i int) {
		from, to, parts := i*leastRun, (i+1)*leastRun, slices.Clone(rows)
		if i == runs-1 {
			to = m.N
		}
		for k := range parts {
			parts[k].Start, parts[k].End = rows[k].Start+from, rows[k].Start+to
		}
		kernel.Combine(dst[from:to], m.Data, parts)
	})
}

// Scaled returns row i times a factor, for AddRows.
func (m *Symmetric) Scaled(i int, factor float64) kernel.Column {
	return kernel.Column{Start: i * m.N, End: (i + 1) * m.N, Factor: factor}
}

// Correct applies the BFGS update, after which m·S = Y. It skips a secant that would make m indefinite.
func (m *Symmetric) Correct(c Secant) {
	ms := make([]float64, m.N)
	kernel.Dots(ms, m.Data, m.N, c.S)
	sms, sy := kernel.Dot(c.S, ms), kernel.Dot(c.S, c.Y)
	if !(sms > 0) || !c.Curved() {
		return
	}
	parallel.Each(m.N, len(m.Data), func(i int) {
		kernel.Axpy(c.Y[i]/sy, c.Y, m.Row(i))
		kernel.Axpy(-ms[i]/sms, ms, m.Row(i))
	})
}
