package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// panelKernels emits the kernels that turn a column into 16-bit integers.
func panelKernels() {
	kernel("narrow", "dst []float32, values *byte, width, n int, shift, unit float64, keep []uint8, kept *int", narrow)
	kernel("scale", "z, factors []float32, squares *[16]float32", scale)
	kernel("quantize", "dst []int16, z []float32, scale float32", quantize)
}

// compressTable returns the place of a table that lists, for each byte, the positions of its set bits.
func compressTable() Mem {
	table := GLOBL("compress", RODATA|NOPTR)
	for mask := range 256 {
		var positions uint64
		for bit := 7; bit >= 0; bit-- {
			if mask>>bit&1 != 0 {
				positions = positions<<8 | uint64(bit)
			}
		}
		DATA(8*mask, U64(positions))
	}
	return table
}

// narrow works on two vectors of float64 at a time, which make one of float32.
func narrow(v isa) reg.Register {
	const shift, unit, low, high = 0, 1, 2, 3
	half := v.narrowed(v.lanes / 2)
	dst, values, n, keep, i, kept := base("dst"), word("values"), word("n"), base("keep"), zero(), zero()
	var table reg.Register
	if v == avx2 {
		table = addressOf(compressTable())
	}
	VBROADCASTSD(argument("shift"), v.r(shift))
	VBROADCASTSD(argument("unit"), v.r(unit))
	forEachWidth(func(bytes int) {
		loop(i, n, 2*v.lanes, func() {
			for part, r := range []int{low, high} {
				v.load(element(values, i, part*v.lanes, bytes), bytes, r)
				VSUBPD(v.r(shift), v.r(r), v.r(r))
				VMULPD(v.r(unit), v.r(r), v.r(r))
				map[isa]func(...Op){avx512: VCVTPD2PS, avx2: VCVTPD2PSY}[v](v.r(r), half.r(r))
			}
			mask := GP64()
			if v == avx512 {
				VINSERTF32X8(U8(1), half.r(high), v.r(low), v.r(low))
				MOVWQZX(Mem{Base: keep}, mask)
				KMOVW(Mem{Base: keep}, reg.K1)
				VCOMPRESSPS(v.r(low), reg.K1, v.r(low))
			} else {
				VINSERTF128(U8(1), half.r(high), v.r(low), v.r(low))
				MOVBQZX(Mem{Base: keep}, mask)
				VPMOVZXBD(element(table, mask, 0, 8), v.r(high))
				VPERMPS(v.r(low), v.r(high), v.r(low))
			}
			VMOVUPS(v.r(low), element(dst, kept, 0, 4))
			POPCNTQ(mask, mask)
			ADDQ(mask, kept)
			ADDQ(U8(2*v.lanes/8), keep)
		})
	})
	MOVQ(kept, Mem{Base: word("kept")})
	return i
}

func scale(v isa) reg.Register {
	const x = 2
	floats := 2 * v.lanes
	z, factors, n, i := base("z"), base("factors"), length("z"), zero()
	v.clear(0)
	v.clear(1)
	loop(i, n, sumLanes, func() {
		for part := range sumLanes / floats {
			VMOVUPS(element(z, i, part*floats, 4), v.r(x))
			VMULPS(element(factors, i, part*floats, 4), v.r(x), v.r(x))
			VMOVUPS(v.r(x), element(z, i, part*floats, 4))
			VMULPS(v.r(x), v.r(x), v.r(x))
			VADDPS(v.r(x), v.r(part), v.r(part))
		}
	})
	squares := word("squares")
	for part := range sumLanes / floats {
		VMOVUPS(v.r(part), Mem{Base: squares, Disp: 4 * part * floats})
	}
	return i
}

func quantize(v isa) reg.Register {
	const scale, x, high = 0, 1, 2
	half := v.narrowed(v.lanes / 2)
	dst, z, n, i := base("dst"), base("z"), length("z"), zero()
	VBROADCASTSS(argument("scale"), v.r(scale))
	loop(i, n, 2*v.lanes, func() {
		VMULPS(element(z, i, 0, 4), v.r(scale), v.r(x))
		VCVTPS2DQ(v.r(x), v.r(x))
		if v == avx512 {
			VPMOVDW(v.r(x), half.r(x))
		} else {
			VEXTRACTI128(U8(1), v.r(x), half.r(high))
			VPACKSSDW(half.r(high), half.r(x), half.r(x))
		}
		VMOVDQU(half.r(x), element(dst, i, 0, 2))
	})
	return i
}
