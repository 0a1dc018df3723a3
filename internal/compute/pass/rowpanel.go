package pass

import "github.com/ppgd/ppgd/internal/compute/kernel"

// addBySheet multiplies each nonzero of a column by the whole of its row.
func (h *hessian) addBySheet(c *columns, to *vector, g gram) {
	first, end := g.extent()
	h.sheet.Reset(end-first, len(h.window.rows))
	h.forColumns(c, g, func(s span, row int, places []int32, z []float32) {
		h.sheet.Append(row-first, places, z)
		l := to.lock(row / kernel.StripColumns)
		h.sheet.Deposit(to.row(row)[first:g.rowEnd(s, row)], row-first, g.scale, float64(to.grid))
		l.Unlock()
	})
}
