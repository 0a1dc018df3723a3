package pass

import "github.com/ppgd/ppgd/internal/compute/kernel"

// addByPanel packs the columns into a panel and multiplies every pair.
func (h *hessian) addByPanel(c *columns, to *vector, g gram) {
	first, end := g.extent()
	h.panel.Reset(end-first, len(h.window.rows))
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
	for right := first; right < end; right += kernel.StripWidth {
		for _, s := range g.spans {
			h.addStrips(to, g, s, first, right)
		}
	}
}

// addStrips adds the entries in the rows of a span and in the StripWidth columns from right on.
// The panel starts at position first of the set.
func (h *hessian) addStrips(to *vector, g gram, s span, first, right int) {
	width := func(row int) int { return min(g.rowEnd(s, row)-right, kernel.StripWidth) }
	for left, end := max(s.first, right), s.first+len(s.slots); left < end && width(left) > 0; {
		// A strip stays within one stripe of rows.
		next := min((left/kernel.StripColumns+1)*kernel.StripColumns, end)
		for row := left; row < next; row++ {
			kernel.Prefetch(to.row(row)[right:][:width(row)])
		}
		h.panel.Multiply(left-first, right-first, width(next-1))
		l := to.lock(left / kernel.StripColumns)
		for row := left; row < next; row++ {
			h.panel.Deposit(to.row(row)[right:][:width(row)], left-first, row-left, right-first, g.scale, float64(to.grid))
		}
		l.Unlock()
		left = next
	}
}
