package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The layout of the kernel package's Coded, in bytes.
const codedValuesField, codedBytes = 8, 40

// codedAheadBytes is how far ahead to prefetch: a group of columns of the usual block, which follow one another.
const codedAheadBytes = 4096

func codedKernels() {
	kernel("combineCoded", "dst []float64, codes []uint8, columns []Coded", combineCoded)
	kernel("correlateCoded", "dst []float64, codes []uint8, columns []Coded, r []float64", correlateCoded)
}

// A decoder turns 16 codes of a column into their values, by a permutation of a register that holds all four.
// Registers 0 to 7 are left to its user.
type decoder struct {
	isa
	// starts point at the codes of each column of a group.
	starts []reg.Register
}

const (
	tableRegister = 8
	wordRegister  = 12
	valueRegister = 13
	// AVX-512 has room to keep its two vectors of shifts, and those of the rows.
	shiftRegister, rowRegister = 16, 18
)

// shifts returns the place of the shifts that bring a part of the 16 codes to the lowest bits of their lanes.
// AVX2 permutes the halves of a float64 apart, and so needs each shift twice.
func (d decoder) shifts(part int) Mem {
	return laneConstant(fmt.Sprintf("shifts%dof%d", part, d.lanes), func(lane int) uint64 {
		shift := uint64(2 * (part*d.lanes + lane))
		if d.isa == avx2 {
			shift |= shift << 32
		}
		return shift
	})
}

// forCoded emits body for all the columns, in groups of a size and then one by one. It is given the first's number.
func forCoded(v isa, size int, body func(d decoder, k reg.Register)) {
	k, next, codes := zero(), base("columns"), base("codes")
	if v == avx512 {
		for part := range sumLanes / v.lanes {
			VMOVUPD(decoder{isa: v}.shifts(part), v.r(shiftRegister+part))
		}
	}
	count := length("columns")
	for _, size := range []int{size, 1} {
		loop(k, count, size, func() {
			d := decoder{isa: v}
			for g := range size {
				start := copyOf(Mem{Base: next, Disp: g * codedBytes})
				ADDQ(codes, start)
				d.starts = append(d.starts, start)
				d.loadTable(Mem{Base: next, Disp: g*codedBytes + codedValuesField}, v.r(tableRegister+g))
			}
			body(d, k)
			ADDQ(U32(size*codedBytes), next)
		})
	}
}

// loadTable arranges a column's values for decode. AVX-512 holds them twice, so that the bit above a code
// does not matter. AVX2 holds their four low halves and then their four high ones.
func (d decoder) loadTable(from Mem, to reg.Register) {
	if d.isa == avx512 {
		VBROADCASTF64X4(from, to)
		return
	}
	VMOVUPD(laneConstant("halves", func(lane int) uint64 {
		first := uint64(lane%2*4 + lane/2%2)
		return first | (first+2)<<32
	}), to)
	VPERMPS(from, to, to)
}

// decode emits use for each vector of the values of column g, in the 16 rows whose codes are word i.
func (d decoder) decode(g int, i reg.Register, use func(part int, values reg.Register)) {
	word, values, table := d.r(wordRegister), d.r(valueRegister), d.r(tableRegister+g)
	VPBROADCASTD(element(d.starts[g], i, 0, 4), word)
	for part := range sumLanes / d.lanes {
		if d.isa == avx512 {
			VPSRLVQ(d.r(shiftRegister+part), word, values)
			VPERMPD(table, values, values)
		} else {
			VPSRLVD(d.shifts(part), word, values)
			VANDPD(bitsConstant(3<<32|3), values, values)
			VORPD(bitsConstant(4<<32), values, values)
			VPERMPS(table, values, values)
		}
		use(part, values)
	}
}

// forSteps emits body for each 16 rows of a slice, given their number and a pointer to them.
func forSteps(slice string, body func(i, rows reg.Register)) {
	rows, steps, i := base(slice), length(slice), zero()
	SHRQ(U8(4), steps)
	loop(i, steps, 1, func() {
		body(i, rows)
		ADDQ(U32(8*sumLanes), rows)
	})
}

func combineCoded(v isa) reg.Register {
	const group = 4
	forCoded(v, group, func(d decoder, _ reg.Register) {
		forSteps("dst", func(i, dst reg.Register) {
			at := func(part int) Mem { return Mem{Base: dst, Disp: 8 * part * v.lanes} }
			for part := range sumLanes / v.lanes {
				VMOVUPD(at(part), v.r(part))
			}
			for g := range d.starts {
				d.decode(g, i, func(part int, values reg.Register) { VADDPD(values, v.r(part), v.r(part)) })
			}
			for part := range sumLanes / v.lanes {
				VMOVUPD(v.r(part), at(part))
			}
		})
	})
	done := length("dst")
	ANDQ(I8(-sumLanes), done)
	return done
}

func correlateCoded(v isa) reg.Register {
	parts := sumLanes / v.lanes
	forCoded(v, groupSize(v), func(d decoder, k reg.Register) {
		count, ahead := len(d.starts), addressOf(Mem{Base: d.starts[0], Disp: codedAheadBytes})
		for r := range parts * count {
			v.clear(r)
		}
		forSteps("r", func(i, r reg.Register) {
			PREFETCHT0(Mem{Base: ahead})
			ADDQ(U8(count*sumLanes/4), ahead)
			rows := make([]Op, parts)
			for part := range rows {
				if rows[part] = (Mem{Base: r, Disp: 8 * part * v.lanes}); v == avx512 {
					VMOVUPD(rows[part], v.r(rowRegister+part))
					rows[part] = v.r(rowRegister + part)
				}
			}
			for g := range count {
				d.decode(g, i, func(part int, values reg.Register) { VFMADD231PD(rows[part], values, v.r(part*count+g)) })
			}
		})
		for half := parts / 2; half > 0; half /= 2 {
			for r := range half * count {
				VADDPD(v.r(r+half*count), v.r(r), v.r(r))
			}
		}
		dst := base("dst")
		for g := range count {
			w := v
			for w.lanes > 1 {
				w = w.fold(VADDPD, g, spareRegister)
			}
			VMOVSD(w.r(g), element(dst, k, g, 8))
		}
	})
	return length("columns")
}
