package pass

import (
	"math"

	"github.com/ppgd/ppgd/internal/compute/kernel"
)

// A window is the part of a sample that lies in a range of the block's rows.
type window struct {
	// from is a multiple of 8.
	from, to int
	rows     []int32
	weight   []float64
	keep     []uint8
	// placeOf holds, for each row of the block in the range, its position in rows or -1.
	placeOf []int32
	// factors holds what each row's values are multiplied by.
	factors []float32
	// places and z are room for the entries of a column.
	places []int32
	z      []float32
}

// open makes w the next part of s, from a position in s.rows on, with at most so many rows.
func (w *window) open(s *sample, first, most, blockRows int) {
	last := min(first+most, len(s.rows))
	w.from, w.to = int(s.rows[first])&^7, blockRows
	if last < len(s.rows) {
		w.to = int(s.rows[last]) &^ 7
		for int(s.rows[last-1]) >= w.to {
			last--
		}
	}
	w.rows, w.weight, w.keep = s.rows[first:last], s.weight[first:last], s.keep[w.from/8:]
	n := len(w.rows)
	w.factors, w.places, w.z = kernel.Grow(w.factors, n), kernel.Grow(w.places, n+1), kernel.Grow(w.z, n+1)
	w.placeOf = kernel.Grow(w.placeOf, blockRows)
	placeOf := w.placeOf
	for i := w.from; i < w.to; i++ {
		placeOf[i] = -1
	}
	for place, row := range w.rows {
		placeOf[row] = int32(place)
	}
}

// find lists in w.places the positions of those rows that are in the window, and returns their number.
// It is a function of its own so that the loop has all the registers.
//
//go:noinline
func (w *window) find(rows []uint16) (n int) {
	found, placeOf := w.places, w.placeOf
	for i, row := range rows {
		found[n] = int32(i)
		n += int(uint32(^placeOf[row]) >> 31)
	}
	return n
}

// weighByCurvature makes the factors those of a margin's own block of the Hessian, divided by bound.
func (w *window) weighByCurvature(h []float64, bound float64) {
	scale := 1 / bound
	for k, row := range w.rows {
		w.factors[k] = float32(math.Sqrt(float64(float32(w.weight[k] * h[row] * scale))))
	}
}

// weighByProbability makes the factors those of the blocks between one class and the others.
func (w *window) weighByProbability(slope, label []float64, class int) {
	for k, row := range w.rows {
		p := slope[row] + float64(one(label[row] == float64(class)))
		w.factors[k] = float32(math.Sqrt(w.weight[k]) * p)
	}
}
