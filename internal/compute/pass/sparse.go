package pass

import (
	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/internal/data/packed"
)

// A sparse store may hold a column that has a centre, because most of it is nonzero in other blocks.
// Such a column is written out in full when it is used, so that nothing cancels.
type sparse[T packed.Value] struct {
	packed.Sparse[T]
	blockRows int
	expanded  dense[T]
	column    [1]kernel.Column
}

// expand makes c the only column of s.expanded, and returns it as that.
func (s *sparse[T]) expand(c kernel.Column) []kernel.Column {
	values := kernel.Grow(s.expanded.values, s.blockRows)
	clear(values)
	for i := c.Start; i < c.End; i++ {
		values[s.Rows[i]] = s.Values[i]
	}
	s.expanded.values = values
	s.column[0] = kernel.Column{End: len(values), Centre: c.Centre, Factor: c.Factor}
	return s.column[:]
}

// runs calls plain for each run of columns without a centre, and centred for each other column.
func (s *sparse[T]) runs(columns []kernel.Column, plain, centred func(first int, run []kernel.Column)) {
	first := 0
	for k := range columns {
		if columns[k].Centre != 0 {
			plain(first, columns[first:k])
			centred(k, s.expand(columns[k]))
			first = k + 1
		}
	}
	plain(first, columns[first:])
}

func (s *sparse[T]) combine(dst []float64, columns []kernel.Column) {
	s.runs(columns,
		func(_ int, run []kernel.Column) { kernel.CombineSparse(dst, s.Rows, s.Values, run) },
		func(_ int, run []kernel.Column) { s.expanded.combine(dst, run) })
}

func (s *sparse[T]) correlate(dst []float64, columns []kernel.Column, r []float64) {
	s.runs(columns,
		func(k int, run []kernel.Column) { kernel.CorrelateSparse(dst[k:], s.Rows, s.Values, run, r) },
		func(k int, run []kernel.Column) { s.expanded.correlate(dst[k:], run, r) })
}

func (s *sparse[T]) squares(dst []float64, columns []kernel.Column, h []float64) {
	s.runs(columns,
		func(k int, run []kernel.Column) { kernel.SquaresSparse(dst[k:], s.Rows, s.Values, run, h) },
		func(k int, run []kernel.Column) { s.expanded.squares(dst[k:], run, h) })
}

func (s *sparse[T]) nonzeros(c kernel.Column) ([]uint16, bool) {
	return s.Rows[c.Start:c.End], c.Centre == 0
}

func (s *sparse[T]) pack(p *kernel.Panel, k int, c kernel.Column, w *window) {
	if c.Centre != 0 {
		s.expanded.pack(p, k, s.expand(c)[0], w)
		return
	}
	places, z := s.entries(c, w)
	p.SetSparse(k, places, z)
}

func (s *sparse[T]) entries(c kernel.Column, w *window) ([]int32, []float32) {
	if c.Centre != 0 {
		return s.expanded.entries(s.expand(c)[0], w)
	}
	rows, values := s.Rows[c.Start:c.End], s.Values[c.Start:c.End]
	if w.to < s.blockRows {
		rows = rows[:countBelow(rows, w.to)]
	}
	if w.from > 0 {
		start := countBelow(rows, w.from)
		rows, values = rows[start:], values[start:]
	}
	places := w.places[:w.find(rows)]
	z, placeOf, factors := w.z[:len(places)], w.placeOf, w.factors
	for k, i := range places {
		place := placeOf[rows[i]]
		places[k], z[k] = place, float32(kernel.Widen(values[i])*c.Factor)*factors[place]
	}
	return places, z
}

// countBelow is a binary search without branches, which would be mispredicted half of the time.
func countBelow(rows []uint16, limit int) int {
	first := 0
	for n := len(rows); n > 0; n /= 2 {
		first += (n - n/2) & -one(int(rows[first+n/2]) < limit)
	}
	return first
}
