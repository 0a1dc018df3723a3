package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// sumLanes is the number of lanes in every sum, whatever the width of a vector.
const sumLanes = 16

// The registers of a sum. Accumulators take 0 to 7.
const (
	centreRegister = 8
	weightRegister = 12
	termRegister   = 13
	spareRegister  = 14
	// AVX2 takes two columns at a time, so its units fit after its centres.
	unitRegisterAVX2, unitRegisterAVX512 = 10, 16
)

func sumKernels() {
	kernel("sum", "sum *float64, x []float64", func(v isa) reg.Register {
		x := base("x")
		laneSums(v, 1, x, length("x"), nil, func(w isa, _ int, _ func(reg.Register, int) Mem, sum reg.Register) {
			VADDPD(w.r(weightRegister), sum, sum)
		})
		VMOVSD(reg.X0, Mem{Base: word("sum")})
		return copyOf(U32(1))
	})
	kernel("dots", "dst, a []float64, stride int, x []float64", dots)
	const params = "dst []float64, values *byte, width int, columns []Column, r []float64"
	kernel("correlate", params, func(v isa) reg.Register { return columnSums(v, false) })
	kernel("squares", params, func(v isa) reg.Register { return columnSums(v, true) })
}

// groupSize returns how many sums run at once: as many as eight accumulators hold.
func groupSize(v isa) int { return 8 * v.lanes / sumLanes }

// A term adds to sum a vector of the terms of sum k. The shared factor is in weightRegister, and at
// gives the terms' place in an array of elements of so many bytes.
type term func(w isa, k int, at func(array reg.Register, bytes int) Mem, sum reg.Register)

// laneSums emits count sums of n terms in the order of the kernel package's lanes. It leaves sum
// k in the low lane of register k. Unless nil, prefetch is emitted in the main loop.
func laneSums(v isa, count int, shared, n reg.Register, prefetch func(i reg.Register), add term) {
	i, parts := zero(), sumLanes/v.lanes
	step := func(w isa, part int) {
		at := func(array reg.Register, bytes int) Mem { return element(array, i, part*w.lanes, bytes) }
		w.load(at(shared, 8), w.r(weightRegister))
		for k := range count {
			add(w, k, at, w.r(part*count+k))
		}
	}
	foldTo := func(lanes int) {
		for ; v.lanes > lanes; v = v.narrowed(v.lanes / 2) {
			for k := range count {
				v.fold(VADDPD, k, spareRegister)
			}
		}
	}
	for r := range parts * count {
		v.clear(r)
	}
	loop(i, n, sumLanes, func() {
		if prefetch != nil {
			prefetch(i)
		}
		for part := range parts {
			step(v, part)
		}
	})
	for half := parts / 2; half > 0; half /= 2 {
		for r := range half * count {
			VADDPD(v.r(r+half*count), v.r(r), v.r(r))
		}
	}
	for _, lanes := range []int{4, 1} {
		foldTo(lanes)
		loop(i, n, lanes, func() { step(v, 0) })
	}
}

func dots(v isa) reg.Register {
	dst, next, stride, x := base("dst"), base("a"), bytesOf("stride", 3), base("x")
	count, n, k := length("dst"), length("x"), zero()
	for _, group := range []int{groupSize(v), 1} {
		loop(k, count, group, func() {
			rows := make([]reg.Register, group)
			for g := range rows {
				rows[g] = copyOf(next)
				ADDQ(stride, next)
			}
			laneSums(v, group, x, n, nil, func(w isa, g int, at func(reg.Register, int) Mem, sum reg.Register) {
				if w.lanes == 1 {
					VFMADD231SD(at(rows[g], 8), w.r(weightRegister), sum)
				} else {
					VFMADD231PD(at(rows[g], 8), w.r(weightRegister), sum)
				}
			})
			for g := range rows {
				VMOVSD(v.narrowed(1).r(g), element(dst, k, g, 8))
			}
		})
	}
	return k
}

// columnSums emits Correlate or Squares.
func columnSums(v isa, squared bool) reg.Register {
	unitRegister := map[isa]int{avx2: unitRegisterAVX2, avx512: unitRegisterAVX512}[v]
	forEachWidth(allWidths, func(bytes int) {
		l := newLoader(v, bytes)
		forColumns(groupSize(v), bytes, func(c columnGroup) {
			for g := range c.starts {
				l.setCentre(c.field(g, centreField), v.r(centreRegister+g))
				VBROADCASTSD(c.field(g, factorField), v.r(unitRegister+g))
			}
			laneSums(v, len(c.starts), base("r"), length("r"), func(i reg.Register) { c.prefetch(i, sumLanes) },
				func(w isa, g int, at func(reg.Register, int) Mem, sum reg.Register) {
					z, weight := w.r(termRegister), w.r(weightRegister)
					l.load(w, at(c.starts[g], bytes), w.r(centreRegister+g), z)
					if squared {
						VMULPD(w.r(unitRegister+g), z, z)
						VMULPD(weight, z, w.r(spareRegister))
						weight = w.r(spareRegister)
					}
					VFMADD231PD(weight, z, sum)
				})
			dst, one := base("dst"), v.narrowed(1)
			for g := range c.starts {
				if !squared {
					VMULPD(one.r(unitRegister+g), one.r(g), one.r(g))
				}
				VMOVSD(one.r(g), element(dst, c.position(g), 0, 8))
			}
		})
	})
	return length("columns")
}
