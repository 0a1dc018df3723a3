package pass

import "github.com/ppgd/ppgd/internal/kernel"

// What the two ways to a Hessian cost, in processor cycles. They steer the choice between them,
// and so the last bits of a model: they must not depend on the processor.
const (
	densePairCost, denseValueCost, denseDepositCost = 1.0 / 50, 0.15, 1.0
	sparsePairCost, sparseValueCost                 = 1.5, 16.0
)

// A hessian adds a block's share to the Hessian of a working set, as Gram matrices of the set's
// columns with their rows weighted.
type hessian struct {
	sample sample
	window window
	panel  kernel.Panel
	outer  outer
	// counts holds how many of the set's sparse columns have a value in each row, and full is the
	// number of its dense columns.
	counts []int32
	full   int
}

// A gram is one Gram matrix to add, times scale, to the part of the Hessian that its spans cover.
type gram struct {
	spans []span
	// weigh sets the window's factors for a span.
	weigh func(span int)
	scale float64
	// between leaves out the products within a span.
	between bool
}

func (h *hessian) add(t *thread, q *query, v []float64) {
	h.sample.draw(t, q, v)
	kept, n, w, b := len(h.sample.rows), len(v), &h.window, &t.batch
	if kept == 0 {
		return
	}
	most, add := h.choose(t, q)
	for first := 0; first < kept; first += len(w.rows) {
		w.open(&h.sample, first, most, n)
		for m := range q.set {
			weigh := func(int) { w.weighByCurvature(b.Curvature[m*n:], q.CurvatureBound) }
			add(h, &t.columns, &q.hessian, gram{q.set[m : m+1], weigh, q.CurvatureBound, false})
		}
		if q.margins > 1 {
			weigh := func(m int) { w.weighByProbability(b.Slope[m*n:], b.Label, m) }
			add(h, &t.columns, &q.hessian, gram{q.set, weigh, -1, true})
		}
		t.engine.ticks.Add(1)
	}
}

// choose returns the cheaper way for the sample, and the most rows that it should take at a time.
func (h *hessian) choose(t *thread, q *query) (rows int, add func(*hessian, *columns, *vector, gram)) {
	c, kept := &t.columns, len(h.sample.rows)
	h.counts, h.full = kernel.Grow(h.counts, c.rows), 0
	counts := h.counts
	clear(counts)
	for _, s := range q.set {
		for _, slot := range s.slots {
			if c.home[slot] == absent {
				continue
			}
			rows, sparse := c.stores[c.home[slot]].nonzeros(c.located[slot])
			if !sparse {
				h.full++
				continue
			}
			for _, row := range rows {
				counts[row]++
			}
		}
	}
	var values, pairs int64
	for _, row := range h.sample.rows {
		n := int64(counts[row]) + int64(h.full)
		values, pairs = values+n, pairs+n*(n+1)/2
	}
	panels, entries := (kept-1)/kernel.PanelRows+1, len(q.hessian.values)
	denseCost := float64(float64(entries)*(float64(float64(kept)*densePairCost)+float64(float64(panels)*denseDepositCost))) +
		float64(float64(kept*len(q.Set))*denseValueCost)
	if denseCost <= float64(float64(pairs)*sparsePairCost)+float64(float64(values)*sparseValueCost) {
		// A window ends on a multiple of 8, and can so fall up to 7 rows short.
		return min(kept/panels+8, kernel.PanelRows), (*hessian).addDense
	}
	windows := int(values/int64(max(outerValues, entries/4))) + 1
	return kept/windows + 8, (*hessian).addSparse
}

// addDense packs the columns into a panel and multiplies every pair.
func (h *hessian) addDense(c *columns, to *vector, g gram) {
	first, last := g.spans[0].first, g.spans[len(g.spans)-1]
	h.panel.Reset(last.first+len(last.slots)-first, len(h.window.rows))
	for m, s := range g.spans {
		if len(s.slots) > 0 {
			g.weigh(m)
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
