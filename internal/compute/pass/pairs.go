package pass

import "github.com/ppgd/ppgd/internal/compute/kernel"

// outerValues is about how many values a sparse window holds, so that they stay in cache.
const outerValues = 1 << 16

// outer holds a window's values by row, as far as the columns have been visited.
type outer struct {
	entries []entry
	extents []extent
	// sums is one row of the Hessian. It is all zero between uses.
	sums     []float64
	partners []partner
}

type entry struct {
	position uint32
	z        float32
}

// An extent is the entries of one row: those from start to end are set, and those before shared
// belong to earlier spans.
type extent struct{ start, shared, end uint32 }

// addByPairs multiplies only the pairs of values that share a row. It visits the columns in order
// and files each value under its row, where it meets those of all earlier columns. So it makes one
// row of the Hessian at a time, in the first-level cache.
func (h *hessian) addByPairs(c *columns, to *vector, g gram) {
	o, w := &h.outer, &h.window
	first, end := g.extent()
	o.extents = kernel.Grow(o.extents, len(w.rows))
	var size uint32
	for place, row := range w.rows {
		o.extents[place] = extent{size, size, size}
		size += uint32(h.density.sparse[row]) + uint32(h.density.dense)
	}
	o.entries = kernel.Grow(o.entries, int(size))
	o.sums = kernel.Grow(o.sums, end-first)
	filing := -1
	h.forColumns(c, g, func(s span, row int, places []int32, z []float32) {
		if g.between && filing != s.first {
			filing = s.first
			for place := range o.extents {
				o.extents[place].shared = o.extents[place].end
			}
		}
		o.file(uint32(row-first), places, z, g.between)
		sums := o.sums[:g.rowEnd(s, row)-first]
		l := to.lock(row / kernel.StripColumns)
		kernel.Deposit(to.row(row)[first:], sums, g.scale, float64(to.grid))
		l.Unlock()
		clear(sums)
	})
}

// file adds a column's values to their rows, and their products with the rows' entries to sums.
func (o *outer) file(position uint32, places []int32, z []float32, between bool) {
	// Filing comes first, in a loop without branches, so that its cache misses overlap.
	entries, extents, partners := o.entries, o.extents, kernel.Grow(o.partners, len(places))
	o.partners = partners
	for k, place := range places {
		e := &extents[place]
		entries[e.end] = entry{position, z[k]}
		e.end++
		partners[k] = partner{e.start, e.end, z[k]}
		if between {
			partners[k].end = e.shared
		}
	}
	multiply(o.sums, entries, partners)
}

// A partner is a value, and the entries that it is to be multiplied by.
type partner struct {
	start, end uint32
	z          float32
}

//go:noinline
func multiply(sums []float64, entries []entry, partners []partner) {
	for _, p := range partners {
		for _, e := range entries[p.start:p.end] {
			sums[e.position] += float64(p.z * e.z)
		}
	}
}
