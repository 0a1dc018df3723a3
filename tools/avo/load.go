package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A byte is loaded as byteBias plus its value, by moving it to byte 5 of the bias. That is one
// instruction where a conversion takes two. The bias goes when the centre is subtracted.
const byteBias = 4096

// On AVX-512, a few registers hold the bias for bytes to be merged into, and K7 marks byte 5.
const spreadRegister, biasRegister, biasRegisters = 23, 24, 8

// A loader loads values of so many bytes as float64.
type loader struct {
	bytes int
	// loads counts the loads emitted, so that they take the bias registers in turn.
	loads int
}

// spread returns the place of the shuffle that moves byte i to byte 5 of lane i, and clears the rest.
func spread() Mem {
	return laneConstant("spread", func(lane int) uint64 { return 0x8080008080808080 | uint64(lane)<<40 })
}

func newLoader(v isa, bytes int) *loader {
	if bytes == 1 && v == avx512 {
		mask := GP64()
		MOVQ(U64(0x2020202020202020), mask)
		KMOVQ(mask, reg.K7)
		VMOVUPD(spread(), v.r(spreadRegister))
		for r := range biasRegisters {
			VMOVUPD(constant(byteBias), v.r(biasRegister+r))
		}
	}
	return &loader{bytes: bytes}
}

// setCentre puts in a register what load must subtract for a column's centre.
func (l *loader) setCentre(from Mem, to reg.Register) {
	VBROADCASTSD(from, to)
	if l.bytes == 1 {
		VADDPD(constant(byteBias), to, to)
	}
}

// load puts a vector's worth of values, less the centre, in a register.
func (l *loader) load(v isa, from Mem, centre, to reg.Register) {
	loaded := to
	switch {
	case l.bytes == 8:
		v.load(from, to)
	case l.bytes == 4 && v.lanes == 1:
		VMOVSS(from, to)
		VCVTPS2PD(to, to)
	case l.bytes == 4:
		VCVTPS2PD(from, to)
	case v == avx512:
		loaded, l.loads = v.r(biasRegister+l.loads%biasRegisters), l.loads+1
		VBROADCASTSD(from, to)
		VPSHUFB(v.r(spreadRegister), to, reg.K7, loaded)
	default:
		map[int]func(...Op){1: VPBROADCASTB, 4: VBROADCASTSS}[v.lanes](from, to)
		VPSHUFB(spread(), to, to)
		VORPD(constant(byteBias), to, to)
	}
	VSUBPD(centre, loaded, to)
}
