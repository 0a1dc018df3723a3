package pass

import (
	"math"

	"github.com/ppgd/ppgd/internal/kernel"
	"github.com/ppgd/ppgd/internal/round"
)

const (
	// belowGrid times its bound is a curvature too small to show on the Hessian's grid.
	belowGrid = 0x1p-50
	// thinningSeed keeps the draws of thinning apart from those of the folds.
	thinningSeed = 0x7468696e
)

// A sample is the rows of a block that a Hessian is summed over.
type sample struct {
	// rows is ascending. weight holds v for each, divided by the chance that it had to be drawn.
	rows   []int32
	weight []float64
	// keep has a bit for each row of the block.
	keep []uint8
	// largest holds each row's largest curvature, where there are several.
	largest []float64
}

// draw samples the rows of t's block, given their weights.
func (s *sample) draw(t *thread, q *query, v []float64) {
	n := len(v)
	h := t.batch.Curvature[:n]
	if q.margins > 1 {
		s.largest = append(s.largest[:0], h...)
		h = s.largest
		for at := n; at < len(t.batch.Curvature); at += n {
			for i, x := range t.batch.Curvature[at:][:n] {
				h[i] = max(h[i], x)
			}
		}
	}
	least, threshold := q.CurvatureBound*belowGrid, 0.0
	if q.Thinning > 0 {
		sum, _ := kernel.Weigh(t.weighted, h, v)
		threshold = q.Thinning * (sum / kernel.Sum(v))
	}
	rows, kept, first := kernel.Grow(s.rows, n), 0, t.rows.first
	s.keep = kernel.Grow(s.keep, (n+7)/8)
	for from := 0; from < n; from += 8 {
		// One hash serves eight rows, whose draws are spread evenly around the unit circle.
		const goldenStep = 0x9e3779b9
		draw, bits := uint32(round.Hash(thinningSeed, first+int64(from))), 0
		for i := from; i < min(from+8, n); i, draw = i+1, draw+goldenStep {
			in := one(v[i] > 0) & one(h[i] > least) & one(h[i] > float64(draw)*0x1p-32*threshold)
			rows[kept] = int32(i)
			kept += in
			bits |= in << (i & 7)
		}
		s.keep[from/8] = uint8(bits)
	}
	s.rows, s.weight = rows[:kept], kernel.Grow(s.weight, kept)
	for k, i := range s.rows {
		s.weight[k] = v[i] * max(threshold/h[i], 1)
	}
}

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
