package pass

import (
	"github.com/ppgd/ppgd/internal/kernel"
	"github.com/ppgd/ppgd/internal/loss"
)

// A hessian adds a block's share to the Hessian of a working set, as Gram matrices of the set's
// columns with their rows weighted.
type hessian struct {
	sample sample
	census census
	window window
	panel  kernel.Panel
	outer  outer
}

// A gram is one Gram matrix to add, times scale, to the part of the Hessian that its spans cover.
type gram struct {
	spans []span
	// margin is that of the first span.
	margin int
	// between leaves out the products within a span.
	between bool
	batch   *loss.Batch
	scale   float64
}

// weigh sets the window's factors for one of the spans.
func (g gram) weigh(w *window, span int) {
	margin := g.margin + span
	if at := margin * len(g.batch.Label); g.between {
		w.weighByProbability(g.batch.Slope[at:], g.batch.Label, margin)
	} else {
		w.weighByCurvature(g.batch.Curvature[at:], g.scale)
	}
}

func (h *hessian) add(t *thread, q *query, v []float64) {
	s, w, b, n := &h.sample, &h.window, &t.batch, len(v)
	if s.draw(t, q, v); len(s.rows) == 0 {
		return
	}
	windowRows, add := h.choose(&t.columns, q)
	for first := 0; first < len(s.rows); first += len(w.rows) {
		w.open(s, first, windowRows, n)
		for m := range q.set {
			add(h, &t.columns, &q.hessian, gram{spans: q.set[m : m+1], margin: m, batch: b, scale: q.CurvatureBound})
		}
		if q.margins > 1 {
			add(h, &t.columns, &q.hessian, gram{spans: q.set, between: true, batch: b, scale: -1})
		}
		t.engine.ticks.Add(1)
	}
}

// choose returns the cheaper way for the sample, and the most rows that it should take at a time. A
// window ends on a multiple of 8, and can so fall up to 7 rows short of its share.
func (h *hessian) choose(c *columns, q *query) (windowRows int, add func(*hessian, *columns, *vector, gram)) {
	rows := h.sample.rows
	if h.census.take(c, q.set); !h.census.prefersSparse(rows, len(q.Set)) {
		panels := (len(rows)-1)/kernel.PanelRows + 1
		return min(len(rows)/panels+8, kernel.PanelRows), (*hessian).addDense
	}
	values := len(rows) * h.census.dense
	for _, row := range rows {
		values += int(h.census.sparse[row])
	}
	windows := values/max(outerValues, len(q.hessian.values)/4) + 1
	return len(rows)/windows + 8, (*hessian).addSparse
}

// addDense packs the columns into a panel and multiplies every pair.
func (h *hessian) addDense(c *columns, to *vector, g gram) {
	first, last := g.spans[0].first, g.spans[len(g.spans)-1]
	h.panel.Reset(last.first+len(last.slots)-first, len(h.window.rows))
	for m, s := range g.spans {
		if len(s.slots) > 0 {
			g.weigh(&h.window, m)
		}
		for i, slot := range s.slots {
			if k := s.first - first + i; c.home[slot] == absent {
				h.panel.SetSparse(k, nil, nil)
			} else {
				c.stores[c.home[slot]].pack(&h.panel, k, c.located[slot], &h.window)
			}
		}
	}
	for right := first; right < last.first+len(last.slots); right += kernel.StripWidth {
		for _, s := range g.spans {
			h.addStrips(to, g, s, first, right)
		}
	}
}

// addStrips adds the entries in the rows of a span and in the StripWidth columns from right on.
// The panel starts at position first of the set.
func (h *hessian) addStrips(to *vector, g gram, s span, first, right int) {
	width := func(row int) int {
		if g.between {
			return min(s.first-right, kernel.StripWidth)
		}
		return min(row+1-right, kernel.StripWidth)
	}
	for left, end := max(s.first, right), s.first+len(s.slots); left < end && width(left) > 0; {
		// A strip stays within one stripe of rows.
		next := min((left/kernel.StripColumns+1)*kernel.StripColumns, end)
		h.panel.Multiply(left-first, right-first, width(next-1))
		l := to.lock(left / kernel.StripColumns)
		for row := left; row < next; row++ {
			h.panel.Deposit(to.row(row)[right:][:width(row)], left-first, row-left, right-first, g.scale, float64(to.grid))
		}
		l.Unlock()
		left = next
	}
}
