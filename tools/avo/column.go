package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The layout of the kernel package's Column, in bytes.
const (
	startField, shiftField, factorField = 0, 16, 24
	columnBytes                         = 32
	cacheLineBytes                      = 64
)

// A columnGroup is a few consecutive entries of the parameter "columns".
type columnGroup struct {
	first reg.Register
	bytes int
	// starts point at the values of each column, and ahead at those of the next group.
	starts, ahead []reg.Register
}

func (c columnGroup) field(g, offset int) Mem {
	return Mem{Base: c.first, Disp: g*columnBytes + offset}
}

// prefetch asks for so many values from i on in the next group. A column is only a page or two, too
// short for the processor's own prefetcher to reach its stride.
func (c columnGroup) prefetch(i reg.Register, values int) {
	for _, next := range c.ahead {
		for offset := 0; offset < values; offset += cacheLineBytes / c.bytes {
			PREFETCHT0(element(next, i, offset, c.bytes))
		}
	}
}

// forColumns emits body for the columns from k on, in groups of each size in turn.
func forColumns(k reg.Register, sizes []int, bytes int, body func(columnGroup)) {
	for _, size := range sizes {
		top, end := newLabel("group"), newLabel("end")
		place(top)
		left := length("columns")
		SUBQ(k, left)
		CMPQ(left, U8(size))
		JL(end)
		c := columnGroup{first: GP64(), bytes: bytes}
		IMUL3Q(U8(columnBytes), k, c.first)
		ADDQ(base("columns"), c.first)
		values := word("values")
		pointers := func(c columnGroup) (list []reg.Register) {
			for g := range size {
				list = append(list, addressOf(element(values, copyOf(c.field(g, startField)), 0, bytes)))
			}
			return list
		}
		c.starts = pointers(c)
		// The last group stands in for the one after it.
		next := columnGroup{first: addressOf(c.field(size, 0))}
		CMPQ(left, U8(2*size))
		CMOVQLT(c.first, next.first)
		c.ahead = pointers(next)
		body(c)
		ADDQ(U8(size), k)
		JMP(top)
		place(end)
	}
}

func combineKernel() {
	const group, sum, z, step = 4, 8, 9, 16
	kernel("combine", "dst []float64, values *byte, width int, columns []Column", func(v isa) reg.Register {
		forEachWidth(func(bytes int) {
			forColumns(zero(), []int{group, 1}, bytes, func(c columnGroup) {
				for g := range c.starts {
					VBROADCASTSD(c.field(g, shiftField), v.r(g))
					VBROADCASTSD(c.field(g, factorField), v.r(group+g))
				}
				dst, n, i := base("dst"), length("dst"), zero()
				loop(i, n, step, func() {
					c.prefetch(i, step)
					for offset := 0; offset < step; offset += v.lanes {
						VMOVUPD(element(dst, i, offset, 8), v.r(sum))
						for g, start := range c.starts {
							v.load(element(start, i, offset, bytes), bytes, z)
							VSUBPD(v.r(g), v.r(z), v.r(z))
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
