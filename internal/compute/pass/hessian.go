package pass

import (
	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/internal/compute/loss"
)

// A hessian adds a block's share to the Hessian of a working set, as Gram matrices of the set's
// columns with their rows weighted.
type hessian struct {
	sample   sample
	density  density
	window   window
	panel    kernel.Panel
	rowPanel kernel.RowPanel
	outer    outer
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

// extent returns the positions in the set that the spans cover.
func (g gram) extent() (first, end int) {
	last := g.spans[len(g.spans)-1]
	return g.spans[0].first, last.first + len(last.slots)
}

// rowEnd returns where the matrix ends in a row of the Hessian that belongs to a span.
func (g gram) rowEnd(s span, row int) int {
	if g.between {
		return s.first
	}
	return row + 1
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
		margins := 0
		for m, s := range q.set {
			if len(s.slots) > 0 {
				add(h, &t.columns, &q.hessian, gram{spans: q.set[m : m+1], margin: m, batch: b, scale: q.CurvatureBound})
				margins++
			}
		}
		if margins > 1 {
			add(h, &t.columns, &q.hessian, gram{spans: q.set, between: true, batch: b, scale: -1})
		}
		t.engine.ticks.Add(1)
	}
}

// choose returns the cheapest way for the sample, and the most rows that it should take at a time. A
// window ends on a multiple of 8, and can so fall up to 7 rows short of its share.
func (h *hessian) choose(c *columns, q *query) (windowRows int, add func(*hessian, *columns, *vector, gram)) {
	rows := h.sample.rows
	h.density.take(c, q.set)
	panelRows := min(len(rows)/panels(len(rows))+8, kernel.PanelRows)
	switch h.density.cheapest(rows, len(q.Set)) {
	case byPanel:
		return panelRows, (*hessian).addByPanel
	case byRowPanel:
		return panelRows, (*hessian).addByRowPanel
	case byPairs:
	}
	values := len(rows) * h.density.dense
	for _, row := range rows {
		values += int(h.density.sparse[row])
	}
	windows := values/max(outerValues, len(q.hessian.values)/4) + 1
	return len(rows)/windows + 8, (*hessian).addByPairs
}

// forColumns calls use with the entries of each column that has any in the window.
func (h *hessian) forColumns(c *columns, g gram, use func(s span, row int, places []int32, z []float32)) {
	for m, s := range g.spans {
		if len(s.slots) > 0 {
			g.weigh(&h.window, m)
		}
		for i, slot := range s.slots {
			if c.home[slot] == absent {
				continue
			}
			if places, z := c.stores[c.home[slot]].entries(c.located[slot], &h.window); len(places) > 0 {
				use(s, s.first+i, places, z)
			}
		}
	}
}
