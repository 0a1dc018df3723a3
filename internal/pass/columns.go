package pass

import (
	"github.com/ppgd/ppgd/internal/kernel"
	"github.com/ppgd/ppgd/shard"
)

const (
	// A block has six stores. A shifted column that is in none of them reads zeros from a seventh,
	// and any other such column is absent.
	zeroStore, absent = 6, 7
	// chunkColumns is how many columns go to a kernel at a time.
	chunkColumns = 512
)

var zeros [shard.MaxBlockRows]float32

// columns finds a plan's features in a block and runs the kernels on them.
type columns struct {
	rows      int
	u8        dense[uint8]
	f32, zero dense[float32]
	f64       dense[float64]
	sparseU8  sparse[uint8]
	sparseF32 sparse[float32]
	sparseF64 sparse[float64]
	stores    [absent]store

	// located holds the column of each slot, and home its store.
	located []kernel.Column
	home    []uint8

	chunks [absent]chunk
	sums   [chunkColumns]float64
	// stored tells which of the shifted features a block holds.
	stored []bool
}

// A chunk gathers columns of one store, and the position that each has in the caller's list.
type chunk struct {
	columns []kernel.Column
	at      []uint32
}

func (c *columns) set(b *shard.Block) {
	c.rows = b.Rows()
	c.u8, c.f32, c.f64 = dense[uint8]{b.DenseU8, c.rows}, dense[float32]{b.DenseF32, c.rows}, dense[float64]{b.DenseF64, c.rows}
	c.sparseU8.set(b.SparseU8, c.rows)
	c.sparseF32.set(b.SparseF32, c.rows)
	c.sparseF64.set(b.SparseF64, c.rows)
	c.zero.Values = zeros[:]
	c.stores = [...]store{&c.u8, &c.f32, &c.f64, &c.sparseU8, &c.sparseF32, &c.sparseF64, &c.zero}
}

func (c *columns) release() { c.set(&shard.Block{}) }

// locate takes time in proportion to the plan's features, not to the block's.
func (c *columns) locate(p *plan, b *shard.Block) {
	c.set(b)
	c.located, c.home = kernel.Grow(c.located, len(p.features)), kernel.Grow(c.home, len(p.features))
	for slot, shift := range p.shifts {
		c.located[slot] = kernel.Column{End: c.rows, Shift: shift, Factor: p.units[slot]}
		c.home[slot] = uint8(absent - one(shift != 0))
	}
	for home, s := range c.stores {
		have := s.features()
		for slot, k := 0, 0; slot < len(p.features) && k < len(have); {
			switch feature := p.features[slot]; {
			case have[k] < feature:
				k = gallop(have, k+1, feature)
			case have[k] > feature:
				slot = gallop(p.features, slot+1, have[k])
			default:
				if p.units[slot] != 0 {
					c.home[slot] = uint8(home)
					s.locate(c.located[slot:slot+1], k)
				}
				slot, k = slot+1, k+1
			}
		}
	}
}

// inChunks hands the columns of the slots to use, sorted by store.
func (c *columns) inChunks(slots []uint32, use func(store, *chunk)) {
	flush := func(home uint8) {
		if ch := &c.chunks[home]; len(ch.at) > 0 {
			use(c.stores[home], ch)
			ch.columns, ch.at = ch.columns[:0], ch.at[:0]
		}
	}
	for i, slot := range slots {
		if home := c.home[slot]; home != absent {
			ch := &c.chunks[home]
			ch.columns, ch.at = append(ch.columns, c.located[slot]), append(ch.at, uint32(i))
			if len(ch.at) == chunkColumns {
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
	c.inChunks(slots, func(s store, ch *chunk) {
		for k, i := range ch.at {
			ch.columns[k].Factor *= coefficients[i]
		}
		s.combine(margin, ch.columns)
	})
}

// addSet adds the sum of each column of a span to its place in a vector.
func (c *columns) addSet(to *vector, set span, sum columnSum, weighted []float64) {
	c.inChunks(set.slots, func(s store, ch *chunk) {
		sum(s, c.sums[:], ch.columns, weighted)
		to.scatter(set.first, ch.at, c.sums[:])
	})
}

// addAll adds the sum of each feature's column to a vector, from a position on. It visits the
// columns that the block holds and those with a shift, as the others sum to 0.
func (c *columns) addAll(to *vector, first int, by *conditioning, sum columnSum, weighted []float64) {
	c.stored = kernel.Grow(c.stored, len(by.shifted))
	clear(c.stored)
	room := kernel.Grow(c.chunks[0].columns, chunkColumns)
	c.chunks[0].columns = room[:0]
	for _, s := range c.stores {
		shifted := 0
		for from, have := 0, s.features(); from < len(have); from += chunkColumns {
			features := have[from:min(from+chunkColumns, len(have))]
			run := room[:len(features)]
			s.locate(run, from)
			for k, feature := range features {
				u := by.units[feature]
				run[k].Shift, run[k].Factor = 0, u.value()
				if u.shifted() {
					shifted = gallop(by.shifted, shifted, feature)
					run[k].Shift, c.stored[shifted] = by.shifts[shifted], true
				}
			}
			sum(s, c.sums[:], run, weighted)
			to.scatter(first, features, c.sums[:])
		}
	}
	for i, feature := range by.shifted {
		if !c.stored[i] {
			room[0] = kernel.Column{End: c.rows, Shift: by.shifts[i], Factor: by.units[feature].value()}
			sum(&c.zero, c.sums[:], room[:1], weighted)
			to.scatter(first, by.shifted[i:i+1], c.sums[:])
		}
	}
}
