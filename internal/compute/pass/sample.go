package pass

import (
	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/compute/round"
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

// curvatures returns each row's largest curvature among the margins of q's set.
func (s *sample) curvatures(b *loss.Batch, q *query) (h []float64) {
	n := len(b.Label)
	for m, span := range q.set {
		switch own := b.Curvature[m*n:][:n]; {
		case len(span.slots) == 0:
		case h == nil:
			h = own
		default:
			s.largest = kernel.Grow(s.largest, n)
			for i, x := range own {
				s.largest[i] = max(h[i], x)
			}
			h = s.largest
		}
	}
	return h
}

// draw samples the rows of t's block, given their weights.
func (s *sample) draw(t *thread, q *query, v []float64) {
	n, h := len(v), s.curvatures(&t.batch, q)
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
