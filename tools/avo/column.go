package main

import (
	"math/bits"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The layout of the kernel package's Column, in bytes.
const (
	startField, endField, centreField, factorField = 0, 8, 16, 24
	columnBytes                                    = 32
	cacheLineBytes                                 = 64
)

// streamAheadBytes is how far to prefetch where one column follows another directly. A whole column
// ahead would crowd the first-level cache.
const streamAheadBytes = 1024

// A columnGroup is a few entries of the parameter "columns": the list is cut into as many equal
// runs, and the group is entry k of each. Columns that follow one another in memory then make a
// few long streams, which are read half as fast again as many short ones.
type columnGroup struct {
	k           reg.Register
	size, bytes int
	// starts point at the values of each column, and ahead at what to prefetch while reading them.
	starts, ahead []reg.Register
}

// runLength returns the number of groups.
func (c columnGroup) runLength() reg.Register {
	n := length("columns")
	SHRQ(U8(bits.TrailingZeros(uint(c.size))), n)
	return n
}

// position returns where member g is in the list.
func (c columnGroup) position(g int) reg.Register {
	at := c.runLength()
	IMUL3Q(U8(g), at, at)
	ADDQ(c.k, at)
	return at
}

func field(position reg.Register, offset int) Mem {
	IMUL3Q(U8(columnBytes), position, position)
	ADDQ(base("columns"), position)
	return Mem{Base: position, Disp: offset}
}

func (c columnGroup) field(g, offset int) Mem { return field(c.position(g), offset) }

// prefetch asks for the memory ahead of so many values from i on.
func (c columnGroup) prefetch(i reg.Register, values int) {
	for _, next := range c.ahead {
		for offset := 0; offset < values; offset += cacheLineBytes / c.bytes {
			PREFETCHT0(element(next, i, offset, c.bytes))
		}
	}
}

// forColumns emits body for all the columns, in groups of a size and then one by one.
func forColumns(size, bytes int, body func(columnGroup)) {
	k := zero()
	values := func(position reg.Register) reg.Register {
		return addressOf(element(word("values"), copyOf(field(position, startField)), 0, bytes))
	}
	for _, size := range []int{size, 1} {
		c, top, end := columnGroup{k: k, size: size, bytes: bytes}, newLabel("group"), newLabel("end")
		place(top)
		CMPQ(k, c.runLength())
		JGE(end)
		for g := range size {
			at := c.position(g)
			next := addressOf(Mem{Base: at, Disp: 1})
			CMPQ(next, length("columns"))
			CMOVQEQ(at, next)
			start, ahead := values(copyOf(at)), values(copyOf(next))
			near := addressOf(Mem{Base: start, Disp: streamAheadBytes})
			CMPQ(copyOf(field(at, endField)), field(next, startField))
			CMOVQEQ(near, ahead)
			c.starts, c.ahead = append(c.starts, start), append(c.ahead, ahead)
		}
		body(c)
		INCQ(k)
		JMP(top)
		place(end)
		IMUL3Q(U8(size), k, k)
	}
}

func combineKernel() {
	const group, sum, z, step = 4, 8, 9, 16
	kernel("combine", "dst []float64, values *byte, width int, columns []Column", func(v isa) reg.Register {
		forEachWidth(allWidths, func(bytes int) {
			l := newLoader(v, bytes)
			forColumns(group, bytes, func(c columnGroup) {
				for g := range c.starts {
					l.setCentre(c.field(g, centreField), v.r(g))
					VBROADCASTSD(c.field(g, factorField), v.r(group+g))
				}
				dst, n, i := base("dst"), length("dst"), zero()
				loop(i, n, step, func() {
					c.prefetch(i, step)
					for offset := 0; offset < step; offset += v.lanes {
						VMOVUPD(element(dst, i, offset, 8), v.r(sum))
						for g, start := range c.starts {
							l.load(v, element(start, i, offset, bytes), v.r(g), v.r(z))
							VFMADD231PD(v.r(group+g), v.r(z), v.r(sum))
						}
						VMOVUPD(v.r(sum), element(dst, i, offset, 8))
					}
				})
			})
		})
		done := length("dst")
		ANDQ(I8(-step), done)
		return done
	})
}
