package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// An isa is an instruction set, used at some width.
type isa struct {
	// level is the kernel package's number for it.
	level uint8
	// lanes is how many float64 a vector holds, and registers how many vectors there are.
	lanes, registers int
}

var (
	avx512 = isa{level: 2, lanes: 8, registers: 32}
	avx2   = isa{level: 1, lanes: 4, registers: 16}
)

// narrowed returns v with fewer lanes. One lane is the low half of the smallest vector.
func (v isa) narrowed(lanes int) isa {
	v.lanes = lanes
	return v
}

// r returns vector register i. They are numbered by hand because AVX2 must stay below 16.
func (v isa) r(i int) reg.Register {
	if i >= v.registers {
		panic("out of vector registers")
	}
	spec := map[int]reg.Spec{1: reg.S128, 2: reg.S128, 4: reg.S256, 8: reg.S512}[v.lanes]
	return reg.Vector.Lookup(reg.Index(i), spec)
}

func (v isa) clear(i int) {
	x := v.narrowed(2).r(i)
	VXORPD(x, x, x)
}

func (v isa) load(from Mem, to reg.Register) {
	if v.lanes == 1 {
		VMOVSD(from, to)
	} else {
		VMOVUPD(from, to)
	}
}

// fold halves the width of register i by combining its halves with op, using register spare.
func (v isa) fold(op func(...Op), i, spare int) isa {
	half := v.narrowed(v.lanes / 2)
	switch v.lanes {
	case 8:
		VEXTRACTF64X4(U8(1), v.r(i), half.r(spare))
	case 4:
		VEXTRACTF128(U8(1), v.r(i), half.r(spare))
	default:
		VUNPCKHPD(v.r(i), v.r(i), half.r(spare))
	}
	op(half.r(spare), half.r(i), half.r(i))
	return half
}

var constants = map[string]Mem{}

// laneConstant returns the place of a vector, which it emits the first time that a name is used.
func laneConstant(name string, bits func(lane int) uint64) Mem {
	if _, ok := constants[name]; !ok {
		constants[name] = GLOBL(name, RODATA|NOPTR)
		for lane := range avx512.lanes {
			DATA(8*lane, U64(bits(lane)))
		}
	}
	return constants[name]
}

func bitsConstant(bits uint64) Mem {
	return laneConstant(fmt.Sprintf("all%016x", bits), func(int) uint64 { return bits })
}

func constant(x float64) Mem { return bitsConstant(math.Float64bits(x)) }

const signBit = 1 << 63

// Predicates of VCMPPD.
const (
	equal    = U8(0x00)
	notEqual = U8(0x04)
	greater  = U8(0x1e)
)
