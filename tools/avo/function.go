package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/ppgd/ppgd/tools/avo/series"
)

const (
	// streamRegisters is how many vector registers the longest function needs.
	streamRegisters = 8
	// constantRegister is one of the first stream's that no function uses.
	constantRegister = 7
)

// streams emits each instruction for several independent vectors in turn. These functions are long
// chains of dependent instructions, and one chain alone would leave the processor mostly idle.
type streams struct {
	isa
	count int
	index reg.Register
}

// An operand is one operand for each stream.
type operand func(stream int) Op

func same(op Op) operand          { return func(int) Op { return op } }
func number(x float64) operand    { return same(constant(x)) }
func pattern(b uint64) operand    { return same(bitsConstant(b)) }
func (s streams) v(i int) operand { return func(k int) Op { return s.r(k*streamRegisters + i) } }

func (s streams) at(slice reg.Register) operand {
	return func(k int) Op { return element(slice, s.index, k*s.lanes, 8) }
}

// do takes at most one constant. That is broadcast from one lane, since the linker aligns data to only
// 32 bytes, and whole vectors that straddle cache lines halve the speed.
func (s streams) do(instruction func(...Op), operands ...operand) {
	for i, o := range operands {
		if m, ok := o(0).(Mem); ok && m.Symbol.Name != "" {
			VBROADCASTSD(m, s.r(constantRegister))
			operands[i] = same(s.r(constantRegister))
		}
	}
	for k := range s.count {
		var ops []Op
		for _, o := range operands {
			ops = append(ops, o(k))
		}
		instruction(ops...)
	}
}

// stream emits body for all the whole vectors in a slice parameter.
func stream(v isa, slice string, body func(streams)) reg.Register {
	n, i := length(slice), zero()
	for _, count := range []int{v.registers / streamRegisters, 1} {
		loop(i, n, count*v.lanes, func() { body(streams{v, count, i}) })
	}
	return i
}

func functionKernels() {
	unary := func(name string, function func(streams)) {
		kernel(name, "dst, x []float64", func(v isa) reg.Register {
			dst, x := base("dst"), base("x")
			return stream(v, "x", func(s streams) {
				s.do(VMOVUPD, s.at(x), s.v(0))
				function(s)
				s.do(VMOVUPD, s.v(0), s.at(dst))
			})
		})
	}
	unary("exps", exp)
	unary("log1ps", log1p)
	kernel("logistic", "loss, slope, curvature, class, margin []float64", logistic)
}

func horner(s streams, coefficients []float64, x, p operand) {
	s.do(VMOVUPD, number(coefficients[0]), p)
	for _, c := range coefficients[1:] {
		s.do(VFMADD213PD, number(c), x, p)
	}
}

// exp replaces register 0 by its exponential, and overwrites registers 1 to 3.
func exp(s streams) {
	x, bits, k, p := s.v(0), s.v(1), s.v(2), s.v(3)
	// In this order of operands, a NaN in x passes through.
	s.do(VMOVUPD, number(series.ExpMin), k)
	s.do(VMAXPD, x, k, x)
	s.do(VMOVUPD, number(series.ExpMax), k)
	s.do(VMINPD, x, k, x)
	s.do(VMOVUPD, number(series.RoundWhole), bits)
	s.do(VFMADD231PD, number(math.Log2E), x, bits)
	s.do(VSUBPD, number(series.RoundWhole), bits, k)
	s.do(VFMADD231PD, number(-series.Ln2Hi), k, x)
	s.do(VFMADD231PD, number(-series.Ln2Lo), k, x)
	horner(s, series.Exp(), x, p)
	if s.isa == avx512 {
		s.do(VSCALEFPD, k, p, x)
		return
	}
	half := k
	s.do(VPSRAD, same(U8(1)), bits, half)
	s.do(VPSUBD, half, bits, bits)
	for _, exponent := range []operand{half, bits} {
		s.do(VPSLLQ, same(U8(52)), exponent, exponent)
		s.do(VPADDQ, number(1), exponent, exponent)
	}
	s.do(VMULPD, half, p, p)
	s.do(VMULPD, bits, p, x)
}

// log1p replaces x in register 0 by log(1+x), and overwrites registers 1 to 4.
func log1p(s streams) {
	f, k, ratio, z, p := s.v(0), s.v(1), s.v(2), s.v(3), s.v(4)
	s.do(VADDPD, number(1), f, k)
	s.do(VMULPD, number(math.Sqrt2), k, k)
	s.do(VANDPD, number(math.Inf(1)), k, k)
	scale := ratio
	s.do(VMOVUPD, pattern(2046<<52), scale)
	s.do(VPSUBQ, k, scale, scale)
	s.do(VSUBPD, number(1), scale, z)
	s.do(VFMADD213PD, z, scale, f)
	s.do(VPSRLQ, same(U8(52)), k, k)
	s.do(VORPD, number(series.RoundWhole), k, k)
	s.do(VSUBPD, number(series.RoundWhole+1023), k, k)

	s.do(VADDPD, number(2), f, ratio)
	s.do(VDIVPD, ratio, f, ratio)
	s.do(VMULPD, ratio, ratio, z)
	horner(s, series.Atanh(), z, p)
	s.do(VFMSUB213PD, f, z, p)
	s.do(VFMADD231PD, p, ratio, f)
	s.do(VFMADD231PD, number(series.Ln2Lo), k, f)
	s.do(VFMADD231PD, number(series.Ln2Hi), k, f)
}

func logistic(v isa) reg.Register {
	loss, slope, curvature, class, margin := base("loss"), base("slope"), base("curvature"), base("class"), base("margin")
	return stream(v, "margin", func(s streams) {
		e, likelier, rarer, wrong, against, sign := s.v(0), s.v(1), s.v(2), s.v(3), s.v(5), s.v(6)
		s.do(VMOVUPD, s.at(class), e)
		s.do(VMOVUPD, number(1), sign)
		s.do(VFMADD231PD, number(-2), e, sign)
		s.do(VMULPD, s.at(margin), sign, against)
		s.do(VORPD, pattern(signBit), against, e)
		exp(s)
		s.do(VMOVUPD, number(1), likelier)
		s.do(VADDPD, likelier, e, rarer)
		s.do(VDIVPD, rarer, likelier, likelier)
		s.do(VMULPD, likelier, e, rarer)
		if v == avx512 {
			mask := func(k int) Op { return []Op{reg.K1, reg.K2, reg.K3, reg.K4}[k] }
			s.do(VCMPPD, same(greater), number(0), against, mask)
			s.do(VBLENDMPD, likelier, rarer, mask, wrong)
		} else {
			s.do(VCMPPD, same(greater), number(0), against, wrong)
			s.do(func(o ...Op) { VBLENDVPD(o[0], o[1], o[2], o[3]) }, wrong, likelier, rarer, wrong)
		}
		s.do(VMULPD, sign, wrong, wrong)
		s.do(VMOVUPD, wrong, s.at(slope))
		s.do(VMULPD, likelier, rarer, rarer)
		s.do(VMOVUPD, rarer, s.at(curvature))
		log1p(s)
		s.do(VMAXPD, number(0), against, against)
		s.do(VADDPD, e, against, against)
		s.do(VMOVUPD, against, s.at(loss))
	})
}
