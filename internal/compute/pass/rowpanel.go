package pass

import "github.com/ppgd/ppgd/internal/compute/kernel"

// addByRowPanel multiplies each nonzero of a column by the whole of its row.
func (h *hessian) addByRowPanel(c *columns, to *vector, g gram) {
	first, end := g.extent()
	h.rowPanel.Reset(end-first, len(h.window.rows))
	h.forColumns(c, g, func(s span, row int, places []int32, z []float32) {
		h.rowPanel.Append(row-first, places, z)
		l := to.lock(row / kernel.StripColumns)
		h.rowPanel.Deposit(to.row(row)[first:g.rowEnd(s, row)], row-first, g.scale, float64(to.grid))
		l.Unlock()
	})
}
