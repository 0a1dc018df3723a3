package pass

import (
	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/internal/data/packed"
)

// A store is a group of a block's columns, with their type and layout hidden.
type store interface {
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

type dense[T packed.Value] struct{ values []T }

func (d *dense[T]) combine(dst []float64, columns []kernel.Column) {
	kernel.Combine(dst, d.values, columns)
}

func (d *dense[T]) correlate(dst []float64, columns []kernel.Column, r []float64) {
	kernel.Correlate(dst, d.values, columns, r)
}

func (d *dense[T]) squares(dst []float64, columns []kernel.Column, h []float64) {
	kernel.Squares(dst, d.values, columns, h)
}

func (d *dense[T]) nonzeros(kernel.Column) ([]uint16, bool) { return nil, false }

func (d *dense[T]) pack(p *kernel.Panel, k int, c kernel.Column, w *window) {
	c.Start, c.End = c.Start+w.from, c.Start+w.to
	kernel.SetDense(p, k, d.values, c, w.keep, w.factors)
}

func (d *dense[T]) entries(c kernel.Column, w *window) ([]int32, []float32) {
	values := d.values[c.Start:c.End]
	places := w.places[:findOthers(w.places, values, w.rows, c.Centre)]
	z, rows, factors := w.z[:len(places)], w.rows, w.factors
	for k, place := range places {
		z[k] = float32((kernel.Widen(values[rows[place]])-c.Centre)*c.Factor) * factors[place]
	}
	return places, z
}

// findOthers lists the positions of the rows where a column may be nonzero once centred, and returns their number.
//
//go:noinline
func findOthers[T packed.Value](found []int32, values []T, rows []int32, centre float64) (n int) {
	all := one(centre != 0)
	for place, row := range rows {
		found[n] = int32(place)
		n += all | one(values[row] != 0)
	}
	return n
}
