package main

import (
	"sync"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// panelKernels emits the kernels that turn a column into 16-bit integers.
func panelKernels() {
	kernel("narrow", "dst []float32, values *byte, width, n int, centre, unit float64, keep []uint8, kept *int", narrow)
	kernel("narrowBytes", "dst []float32, values *byte, n int, unit, hi, lo float32, keep []uint8, kept *int", narrowBytes)
	kernel("scale", "z, factors []float32, squares *[16]float32", scale)
	kernel("quantize", "dst []int16, z []float32, scale float32", quantize)
}

// compressTable returns the place of a table that lists, for each byte, the positions of its set bits.
var compressTable = sync.OnceValue(func() Mem {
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
})

// narrow works on two vectors of float64 at a time, which make one of float32.
func narrow(v isa) reg.Register {
	const centre, unit, low, high = 0, 1, 2, 3
	half, values, i := v.narrowed(v.lanes/2), word("values"), zero()
	VBROADCASTSD(argument("centre"), v.r(centre))
	VBROADCASTSD(argument("unit"), v.r(unit))
	forEachWidth([]int{4, 8}, func(bytes int) {
		l := newLoader(v, bytes)
		compress(v, i, low, func() {
			for part, r := range []int{low, high} {
				l.load(v, element(values, i, part*v.lanes, bytes), v.r(centre), v.r(r))
				VMULPD(v.r(unit), v.r(r), v.r(r))
				map[isa]func(...Op){avx512: VCVTPD2PS, avx2: VCVTPD2PSY}[v](v.r(r), half.r(r))
			}
			if v == avx512 {
				VINSERTF32X8(U8(1), half.r(high), v.r(low), v.r(low))
			} else {
				VINSERTF128(U8(1), half.r(high), v.r(low), v.r(low))
			}
		})
	})
	return i
}

func narrowBytes(v isa) reg.Register {
	const unit, hi, lo, z = 0, 1, 2, 3
	values, i := word("values"), zero()
	for r, name := range []string{unit: "unit", hi: "hi", lo: "lo"} {
		VBROADCASTSS(argument(name), v.r(r))
	}
	compress(v, i, z, func() {
		VPMOVZXBD(element(values, i, 0, 1), v.r(z))
		VCVTDQ2PS(v.r(z), v.r(z))
		VFMSUB213PS(v.r(hi), v.r(unit), v.r(z))
		VSUBPS(v.r(lo), v.r(z), v.r(z))
	})
	return i
}

// compress appends to "dst" those of the float32 that "keep" marks, as load leaves them in register z.
func compress(v isa, i reg.Register, z int, load func()) {
	dst, keep, kept := base("dst"), base("keep"), zero()
	var table reg.Register
	if v == avx2 {
		table = addressOf(compressTable())
	}
	loop(i, word("n"), 2*v.lanes, func() {
		load()
		mask := GP64()
		if v == avx512 {
			MOVWQZX(Mem{Base: keep}, mask)
			KMOVW(Mem{Base: keep}, reg.K1)
			VCOMPRESSPS(v.r(z), reg.K1, v.r(z))
		} else {
			MOVBQZX(Mem{Base: keep}, mask)
			VPMOVZXBD(element(table, mask, 0, 8), v.r(z+1))
			VPERMPS(v.r(z), v.r(z+1), v.r(z))
		}
		VMOVUPS(v.r(z), element(dst, kept, 0, 4))
		POPCNTQ(mask, mask)
		ADDQ(mask, kept)
		ADDQ(U8(2*v.lanes/8), keep)
	})
	MOVQ(kept, Mem{Base: word("kept")})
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
