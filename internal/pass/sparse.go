package pass

import (
	"slices"

	"github.com/ppgd/ppgd/internal/kernel"
	"github.com/ppgd/ppgd/shard"
)

// A sparse store may hold a column that has a shift, because most of it is nonzero in other blocks.
// Such a column is written out in full when it is used, so that nothing cancels.
type sparse[T shard.Value] struct {
	shard.Sparse[T]
	expanded dense[T]
	column   [1]kernel.Column
}

func (s *sparse[T]) set(group shard.Sparse[T], rows int) { s.Sparse, s.expanded.rows = group, rows }

func (s *sparse[T]) features() []uint32 { return s.Features }

func (s *sparse[T]) locate(columns []kernel.Column, from int) {
	start := 0
	if from > 0 {
		start = int(s.Ends[from-1])
	}
	for k, end := range s.Ends[from:][:len(columns)] {
		columns[k].Start, columns[k].End = start, int(end)
		start = int(end)
	}
}

// expand makes c the only column of s.expanded, and returns it as that.
func (s *sparse[T]) expand(c kernel.Column) []kernel.Column {
	values := kernel.Grow(s.expanded.Values, s.expanded.rows)
	clear(values)
	for i := c.Start; i < c.End; i++ {
		values[s.Rows[i]] = s.Values[i]
	}
	s.expanded.Values = values
	s.column[0] = kernel.Column{End: len(values), Shift: c.Shift, Factor: c.Factor}
	return s.column[:]
}

// runs calls plain for each run of columns without a shift, and shifted for each other column.
func (s *sparse[T]) runs(columns []kernel.Column, plain, shifted func(first int, run []kernel.Column)) {
	first := 0
	for k := range columns {
		if columns[k].Shift != 0 {
			plain(first, columns[first:k])
			shifted(k, s.expand(columns[k]))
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
	return s.Rows[c.Start:c.End], c.Shift == 0
}

func (s *sparse[T]) pack(p *kernel.Panel, k int, c kernel.Column, w *window) {
	if c.Shift != 0 {
		s.expanded.pack(p, k, s.expand(c)[0], w)
		return
	}
	places, z := s.entries(c, w)
	p.SetSparse(k, places, z)
}

func (s *sparse[T]) entries(c kernel.Column, w *window) ([]int32, []float32) {
	if c.Shift != 0 {
		return s.expanded.entries(s.expand(c)[0], w)
	}
	rows, values := s.Rows[c.Start:c.End], s.Values[c.Start:c.End]
	if w.to < s.expanded.rows {
		end, _ := slices.BinarySearch(rows, uint16(w.to))
		rows = rows[:end]
	}
	if w.from > 0 {
		start, _ := slices.BinarySearch(rows, uint16(w.from))
		rows, values = rows[start:], values[start:]
	}
	places, z, placeOf, factors, n := w.places, w.z, w.placeOf, w.factors, 0
	for i, x := range values[:len(rows)] {
		place := placeOf[rows[i]]
		places[n], z[n] = place, float32(float64(x)*c.Factor)*factors[max(place, 0)]
		n += one(place >= 0)
	}
	return places[:n], z[:n]
}
