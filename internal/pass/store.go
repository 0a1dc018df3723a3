package pass

import (
	"github.com/ppgd/ppgd/internal/kernel"
	"github.com/ppgd/ppgd/shard"
)

// A store is a group of a block's columns, with their type and layout hidden.
type store interface {
	features() []uint32
	// locate sets the Start and End of the columns, which are those from a position on.
	locate(columns []kernel.Column, from int)
	combine(dst []float64, columns []kernel.Column)
	correlate(dst []float64, columns []kernel.Column, r []float64)
	squares(dst []float64, columns []kernel.Column, h []float64)
	// nonzeros returns the rows that a column has values in, unless it is dense.
	nonzeros(c kernel.Column) (rows []uint16, sparse bool)
	// pack sets column k of the panel to a column's values in the window, times their factors.
	pack(p *kernel.Panel, k int, c kernel.Column, w *window)
	// entries returns those values, and their places among the window's rows.
	entries(c kernel.Column, w *window) (places []int32, z []float32)
}

// A columnSum is store.correlate or store.squares.
type columnSum func(s store, dst []float64, columns []kernel.Column, weighted []float64)

type dense[T shard.Value] struct {
	shard.Dense[T]
	rows int
}

func (d *dense[T]) features() []uint32 { return d.Features }

func (d *dense[T]) locate(columns []kernel.Column, from int) {
	for k := range columns {
		columns[k].Start, columns[k].End = (from+k)*d.rows, (from+k+1)*d.rows
	}
}

func (d *dense[T]) combine(dst []float64, columns []kernel.Column) {
	kernel.Combine(dst, d.Values, columns)
}

func (d *dense[T]) correlate(dst []float64, columns []kernel.Column, r []float64) {
	kernel.Correlate(dst, d.Values, columns, r)
}

func (d *dense[T]) squares(dst []float64, columns []kernel.Column, h []float64) {
	kernel.Squares(dst, d.Values, columns, h)
}

func (d *dense[T]) nonzeros(kernel.Column) ([]uint16, bool) { return nil, false }

func (d *dense[T]) pack(p *kernel.Panel, k int, c kernel.Column, w *window) {
	c.Start, c.End = c.Start+w.from, c.Start+w.to
	kernel.SetDense(p, k, d.Values, c, w.keep, w.factors)
}

func (d *dense[T]) entries(c kernel.Column, w *window) ([]int32, []float32) {
	values, places, z := d.Values[c.Start:c.End], w.places[:len(w.rows)], w.z[:len(w.rows)]
	n := 0
	for place, row := range w.rows {
		x := float64(values[row]) - c.Shift
		places[n], z[n] = int32(place), float32(x*c.Factor)*w.factors[place]
		n += one(x != 0)
	}
	return places[:n], z[:n]
}
