package pass

import (
	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/internal/data/packed"
)

const (
	// A block has seven stores. A centred column that is in none of them reads zeros from an eighth,
	// and any other such column is absent.
	zeroStore, absent = 7, 8
	// chunkColumns is how many columns go to a kernel at a time: enough to hide the call, and 16 kB of cache.
	chunkColumns = 512
)

var zeros [packed.MaxBlockRows]float32

// columns finds a plan's features in a block and runs the kernels on them.
type columns struct {
	rows      int
	u8        dense[uint8]
	f32, zero dense[float32]
	f64       dense[float64]
	sparseU8  sparse[uint8]
	sparseF32 sparse[float32]
	sparseF64 sparse[float64]
	genotypes genotypes
	stores    [absent]store
	layouts   [zeroStore]layout

	// located holds the column of each slot, and home its store.
	located []kernel.Column
	home    []uint8

	chunks [absent]chunk
	sums   [chunkColumns]float64
	// stored tells which of the centred features a block holds.
	stored []bool
}

// A chunk gathers columns of one store, and the position that each has in the caller's list.
type chunk struct {
	columns [chunkColumns]kernel.Column
	at      [chunkColumns]uint32
}

// A layout says where the columns of a store are. A dense store has no ends.
type layout struct {
	features, ends []uint32
	rows           int
}

func (l *layout) bounds(k int) (start, end int) {
	switch {
	case l.ends == nil:
		return k * l.rows, (k + 1) * l.rows
	case k == 0:
		return 0, int(l.ends[0])
	}
	return int(l.ends[k-1]), int(l.ends[k])
}

func (c *columns) set(b *packed.Block) {
	n := b.Rows()
	c.rows, c.zero.values = n, zeros[:]
	c.u8.values, c.f32.values, c.f64.values = b.DenseU8.Values, b.DenseF32.Values, b.DenseF64.Values
	c.sparseU8.Sparse, c.sparseF32.Sparse, c.sparseF64.Sparse = b.SparseU8, b.SparseF32, b.SparseF64
	c.sparseU8.blockRows, c.sparseF32.blockRows, c.sparseF64.blockRows = n, n, n
	c.genotypes.Genotypes, c.genotypes.blockRows = b.Genotypes, n
	c.stores = [...]store{&c.u8, &c.f32, &c.f64, &c.sparseU8, &c.sparseF32, &c.sparseF64, &c.genotypes, &c.zero}
	c.layouts = [...]layout{
		{b.DenseU8.Features, nil, n}, {b.DenseF32.Features, nil, n}, {b.DenseF64.Features, nil, n},
		{b.SparseU8.Features, b.SparseU8.Ends, n}, {b.SparseF32.Features, b.SparseF32.Ends, n}, {b.SparseF64.Features, b.SparseF64.Ends, n},
		{b.Genotypes.Features, nil, 1},
	}
}

func (c *columns) release() { c.set(&packed.Block{}) }

// locate takes time in proportion to the plan's features, not to the block's.
func (c *columns) locate(p *plan, b *packed.Block) {
	c.set(b)
	wanted, units := p.features, p.units
	located, home := kernel.Grow(c.located, len(wanted)), kernel.Grow(c.home, len(wanted))
	c.located, c.home = located, home
	for slot, centre := range p.centres {
		column := &located[slot]
		column.Start, column.End, column.Centre, column.Factor = 0, b.Rows(), centre, units[slot]
		home[slot] = uint8(absent - one(centre != 0))
	}
	for s := range c.layouts {
		l := &c.layouts[s]
		for slot, k, have := 0, 0, l.features; slot < len(wanted) && k < len(have); {
			switch {
			case have[k] == wanted[slot]:
				if units[slot] != 0 {
					home[slot] = uint8(s)
					located[slot].Start, located[slot].End = l.bounds(k)
				}
				slot, k = slot+1, k+1
			case have[k] < wanted[slot]:
				k = gallop(have, k+1, wanted[slot])
			default:
				slot = gallop(wanted, slot+1, have[k])
			}
		}
	}
}

// inChunks hands the columns of the slots to use, sorted by store.
func (c *columns) inChunks(slots []uint32, use func(s store, columns []kernel.Column, at []uint32)) {
	var filled [absent]int
	flush := func(home uint8) {
		if ch, n := &c.chunks[home], filled[home]; n > 0 {
			use(c.stores[home], ch.columns[:n], ch.at[:n])
			filled[home] = 0
		}
	}
	for i, slot := range slots {
		if home := c.home[slot]; home < absent {
			ch, n := &c.chunks[home], filled[home]
			ch.columns[n], ch.at[n], filled[home] = c.located[slot], uint32(i), n+1
			if n+1 == chunkColumns {
				flush(home)
			}
		}
	}
	for home := range uint8(absent) {
		flush(home)
	}
}

// combine adds to margin the column of each slot times its coefficient.
func (c *columns) combine(margin []float64, slots []uint32, coefficients []float64) {
	c.inChunks(slots, func(s store, columns []kernel.Column, at []uint32) {
		for k, i := range at {
			columns[k].Factor *= coefficients[i]
		}
		s.combine(margin, columns)
	})
}

// addSet adds the sum of each column of a span to its place in a vector.
func (c *columns) addSet(to *vector, set span, sum columnSum, weighted []float64) {
	c.inChunks(set.slots, func(s store, columns []kernel.Column, at []uint32) {
		sum(s, c.sums[:], columns, weighted)
		to.scatter(set.first, at, c.sums[:])
	})
}

// addAll adds the sum of feature j's column to value first+j of a vector, if it has one. It visits the
// columns that the block holds and those with a centre, as the others sum to 0.
func (c *columns) addAll(to *vector, first int, by *conditioning, sum columnSum, weighted []float64) {
	within := func(features []uint32) (start, end int) {
		below := func(j int) int { return gallop(features, 0, uint32(min(max(j, 0), by.features()+1))) }
		return below(-first), below(len(to.values) - first)
	}
	c.stored = kernel.Grow(c.stored, len(by.centred))
	clear(c.stored)
	room, units := c.chunks[0].columns[:], by.units
	for home, l := range c.layouts {
		s, centred := c.stores[home], 0
		for from, end := within(l.features); from < end; from += chunkColumns {
			features := l.features[from:min(from+chunkColumns, end)]
			run := room[:len(features)]
			for k, feature := range features {
				column, u := &run[k], units[feature]
				column.Start, column.End = l.bounds(from + k)
				column.Centre, column.Factor = 0, u.value()
				if u.centred() {
					if by.centred[centred] != feature {
						centred = gallop(by.centred, centred, feature)
					}
					column.Centre, c.stored[centred] = by.centres[centred], true
					centred++
				}
			}
			sum(s, c.sums[:], run, weighted)
			to.scatter(first, features, c.sums[:])
		}
	}
	for i, end := within(by.centred); i < end; i++ {
		if feature := by.centred[i]; !c.stored[i] {
			room[0] = kernel.Column{End: c.rows, Centre: by.centres[i], Factor: by.units[feature].value()}
			sum(&c.zero, c.sums[:], room[:1], weighted)
			to.scatter(first, by.centred[i:i+1], c.sums[:])
		}
	}
}
