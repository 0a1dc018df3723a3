package neon

import (
	"encoding/binary"
	"math"
	"math/bits"
)

func narrow() gp {
	const centre, unit, wide vec = 4, 5, 6
	values, left := word("values"), word("n")
	broadcastArgument(centre, "centre")
	broadcastArgument(unit, "unit")
	forEachWidth([]int{4, 8}, func(l loader) {
		compress(left, func() {
			l.fetch(values, chunk)
			for v := range vectors(chunk) {
				l.centred(wide, v, centre)
				fmul(wide, wide, unit)
				fcvtn[v%2](v/2, wide)
			}
		})
	})
	return allBut(left, word("n"))
}

func narrowBytes() gp {
	const unit, hi, lo, raw vec = 4, 5, 6, 7
	values, left := word("values"), word("n")
	broadcastArgument32(unit, "unit")
	broadcastArgument32(hi, "hi")
	broadcastArgument32(lo, "lo")
	compress(left, func() {
		load(raw, values, chunk)
		uxtl8(raw, raw)
		for z := range vec(2) {
			uxtl16[z](z, raw)
			ucvtf32(z, z)
			fmul32(z, z, unit)
			fsub32(z, z, hi)
			fsub32(z, z, lo)
		}
	})
	return allBut(left, word("n"))
}

// compressTable returns the offset of a table with, for each four bits, the shuffle that brings the float32 that
// they mark to the front. After these come 16 bytes that say how many those are.
func compressTable() int {
	var entries [17][vectorBytes]byte
	for mask := range 16 {
		shuffle := entries[mask][:0]
		for b := range byte(vectorBytes) {
			if mask>>(b/4)&1 != 0 {
				shuffle = append(shuffle, b)
			}
		}
		entries[16][mask] = byte(bits.OnesCount(uint(mask)))
	}
	var run []constant
	for _, e := range entries {
		run = append(run, constant{binary.LittleEndian.Uint64(e[:]), binary.LittleEndian.Uint64(e[8:])})
	}
	return table(run...)
}

// compress appends to "dst" those of the float32 that "keep" marks, as next leaves them in registers 0 and 1.
// It overwrites register 2.
func compress(left gp, next func()) {
	const shuffle vec = 2
	dst, keep, kept := base("dst"), base("keep"), integer(0)
	shuffles := computed("ADD $%d, %v", compressTable(), constantsRegister)
	counts := computed("ADD $%d, %v", 16*vectorBytes, shuffles)
	loop(left, chunk, func() {
		next()
		marks := computed("MOVBU.P 1(%v)", keep)
		for z := range vec(2) {
			mask := computed("UBFX $%d, %v, $4", 4*z, marks)
			peek(shuffle, computed("ADD %v<<4, %v", mask, shuffles), vectorBytes)
			tbl(z, z, shuffle)
			emit("FMOVQ F%d, (%v)", z, computed("ADD %v<<2, %v", kept, dst))
			emit("ADD %v, %v", computed("MOVBU (%v)(%v)", counts, mask), kept)
		}
	})
	emit("MOVD %v, (%v)", kept, word("kept"))
}

func scale() gp {
	const squares, x, factor variable = 0, 1, 2
	s, z, factors, left := streams{sumLanes / 4}, base("z"), base("factors"), length("z")
	s.do(zero, squares)
	loop(left, sumLanes, func() {
		s.peek(x, z)
		s.load(factor, factors)
		s.do(fmul32, x, x, factor)
		s.store(x, z)
		s.do(fmul32, x, x, x)
		s.do(fadd32, squares, squares, x)
	})
	s.store(squares, word("squares"))
	return allBut(left, length("z"))
}

func quantize() gp {
	const x variable = 0
	const scale, rounder = sharedRegister, sharedRegister + 1
	s, dst, z, left := streams{mostStreams}, base("dst"), base("z"), length("z")
	broadcastArgument32(scale, "scale")
	set(rounder, pattern(uint64(math.Float32bits(0x1.8p23))*(1<<32+1)))
	loop(left, 4*mostStreams, func() {
		s.load(x, z)
		s.do(fmul32, x, x, scale)
		s.do(fadd32, x, x, rounder)
		uzp16(0, 0, 1)
		uzp16(1, 2, 3)
		store(0, dst, 2*vectorBytes)
	})
	return allBut(left, length("z"))
}
