package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// elementKernels emits the kernels that treat each element on its own.
func elementKernels() {
	kernel("axpy", "y, x []float64, a float64", axpy)
	kernel("weigh", "dst, x, weight []float64, peak *float64", weigh)
	kernel("indicate", "dst, x []float64, no, yes float64", indicate)
	kernel("prefetch", "x []float64", func(isa) reg.Register {
		x, i := base("x"), zero()
		loop(i, length("x"), cacheLineBytes/8, func() { PREFETCHT1(element(x, i, 0, 8)) })
		return i
	})
	kernel("deposit", "sums, x []float64, scale, grid float64", func(v isa) reg.Register {
		x := base("x")
		return deposit(v, func(i, to reg.Register) { VMOVUPD(element(x, i, 0, 8), to) })
	})
}

func axpy(v isa) reg.Register {
	y, x, n, i := base("y"), base("x"), length("x"), zero()
	VBROADCASTSD(argument("a"), v.r(0))
	for _, unroll := range []int{4, 1} {
		loop(i, n, unroll*v.lanes, func() {
			for u := range unroll {
				VMOVUPD(element(y, i, u*v.lanes, 8), v.r(1))
				VFMADD231PD(element(x, i, u*v.lanes, 8), v.r(0), v.r(1))
				VMOVUPD(v.r(1), element(y, i, u*v.lanes, 8))
			}
		})
	}
	return i
}

func weigh(v isa) reg.Register {
	const peak, nothing, w, counted, spare = 0, 1, 2, 3, 4
	dst, x, weight, n, i := base("dst"), base("x"), base("weight"), length("x"), zero()
	v.clear(peak)
	v.clear(nothing)
	loop(i, n, v.lanes, func() {
		VMOVUPD(element(weight, i, 0, 8), v.r(w))
		if v == avx512 {
			VCMPPD(notEqual, v.r(nothing), v.r(w), reg.K1)
			VMOVUPD_Z(element(x, i, 0, 8), reg.K1, v.r(counted))
		} else {
			VCMPPD(notEqual, v.r(nothing), v.r(w), v.r(counted))
			VANDPD(element(x, i, 0, 8), v.r(counted), v.r(counted))
		}
		VMULPD(v.r(counted), v.r(w), v.r(w))
		VMOVUPD(v.r(w), element(dst, i, 0, 8))
		VANDPD(bitsConstant(signBit-1), v.r(counted), v.r(counted))
		VMAXPD(v.r(peak), v.r(counted), v.r(peak))
	})
	for v.lanes > 1 {
		v = v.fold(VMAXPD, peak, spare)
	}
	VMOVSD(v.r(peak), Mem{Base: word("peak")})
	return i
}

// indicate is bound by memory, so AVX2 serves both levels.
func indicate(isa) reg.Register {
	no, yes, value, isYes := avx2.r(0), avx2.r(1), avx2.r(2), avx2.r(3)
	dst, x, n, i := base("dst"), base("x"), length("x"), zero()
	VBROADCASTSD(argument("no"), no)
	VBROADCASTSD(argument("yes"), yes)
	stray := newLabel("stray")
	loop(i, n, avx2.lanes, func() {
		VMOVUPD(element(x, i, 0, 8), value)
		VCMPPD(equal, yes, value, isYes)
		VCMPPD(equal, no, value, value)
		VORPD(isYes, value, value)
		known := GP32()
		VMOVMSKPD(value, known)
		CMPL(known, U8(1<<avx2.lanes-1))
		JNE(stray)
		VANDPD(constant(1), isYes, isYes)
		VMOVUPD(isYes, element(dst, i, 0, 8))
	})
	place(stray)
	return i
}

// deposit adds the terms that load gives to the parameter "sums", scaled and rounded to the grid.
func deposit(v isa, load func(i, to reg.Register)) reg.Register {
	scale, grid, term := v.r(0), v.r(1), v.r(2)
	sums, n, i := base("sums"), length("sums"), zero()
	VBROADCASTSD(argument("scale"), scale)
	VBROADCASTSD(argument("grid"), grid)
	loop(i, n, v.lanes, func() {
		load(i, term)
		VFMADD213PD(grid, scale, term)
		VSUBPD(grid, term, term)
		VADDPD(element(sums, i, 0, 8), term, term)
		VMOVUPD(term, element(sums, i, 0, 8))
	})
	return i
}
