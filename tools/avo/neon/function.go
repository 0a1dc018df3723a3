package neon

import (
	"math"

	"github.com/ppgd/ppgd/tools/avo/series"
)

// unary makes a kernel of a function that replaces variable 0.
func unary(function func(streams)) func() gp {
	return func() gp {
		dst, x := base("dst"), base("x")
		return stream("x", func(s streams) {
			s.load(0, x)
			function(s)
			s.store(0, dst)
		})
	}
}

// horner evaluates a polynomial at x, and returns which of p and q holds it. They take turns, since fmla
// overwrites the term that it adds.
func horner(s streams, coefficients []float64, x, p, q variable) (value, free variable) {
	s.set(p, number(coefficients[0]))
	for _, c := range coefficients[1:] {
		s.set(q, number(c))
		s.do(fmla, q, p, x)
		p, q = q, p
	}
	return p, q
}

// exp replaces variable 0 by its exponential, and overwrites variables 1 to 3.
func exp(s streams) {
	const x, k variable = 0, 1
	s.do(fmax, x, x, number(series.ExpMin))
	s.do(fmin, x, x, number(series.ExpMax))
	s.set(k, number(series.RoundWhole))
	s.do(fmla, k, x, number(math.Log2E))
	s.do(fsub, k, k, number(series.RoundWhole))
	s.do(fmla, x, k, number(-series.Ln2Hi))
	s.do(fmla, x, k, number(-series.Ln2Lo))
	p, half := horner(s, series.Exp(), x, 2, 3)
	s.do(fcvtzs, k, k)
	s.do(sshr1, half, k)
	s.do(sub, k, k, half)
	for _, exponent := range []variable{half, k} {
		s.do(shl52, exponent, exponent)
		s.do(add, exponent, exponent, number(1))
	}
	s.do(fmul, p, p, half)
	s.do(fmul, x, p, k)
}

// log1p replaces x in variable 0 by log(1+x), and overwrites variables 1 to 5.
func log1p(s streams) {
	const f, k, scale, ratio, z variable = 0, 1, 2, 2, 3
	s.do(fadd, k, f, number(1))
	s.do(fmul, k, k, number(math.Sqrt2))
	s.do(ushr52, k, k)
	s.do(sub, k, k, pattern(1023))
	s.do(shl52, scale, k)
	s.do(sub, scale, number(1), scale)
	s.do(scvtf, k, k)
	s.do(orr, z, f, f)
	s.do(fsub, f, scale, number(1))
	s.do(fmla, f, z, scale)

	s.do(fadd, ratio, f, number(2))
	s.do(fdiv, ratio, f, ratio)
	s.do(fmul, z, ratio, ratio)
	p, tail := horner(s, series.Atanh(), z, 4, 5)
	s.do(fneg, tail, f)
	s.do(fmla, tail, p, z)
	s.do(fmla, f, ratio, tail)
	s.do(fmla, f, k, number(series.Ln2Lo))
	s.do(fmla, f, k, number(series.Ln2Hi))
}

func logistic() gp {
	const e, likelier, rarer, wrong, sign, against variable = 0, 1, 2, 3, 5, 6
	loss, slope, curvature, class, margin := base("loss"), base("slope"), base("curvature"), base("class"), base("margin")
	return stream("margin", func(s streams) {
		s.load(e, class)
		s.set(sign, number(1))
		s.do(fmla, sign, e, number(-2))
		s.load(against, margin)
		s.do(fmul, against, against, sign)
		s.do(orr, e, against, pattern(1<<63))
		exp(s)
		s.do(fadd, likelier, e, number(1))
		s.do(fdiv, likelier, number(1), likelier)
		s.do(fmul, rarer, e, likelier)
		s.do(fcmgt, wrong, against, number(0))
		s.do(and, against, against, wrong)
		s.do(bsl, wrong, likelier, rarer)
		s.do(fmul, wrong, wrong, sign)
		s.store(wrong, slope)
		s.do(fmul, rarer, rarer, likelier)
		s.store(rarer, curvature)
		log1p(s)
		s.do(fadd, e, e, against)
		s.store(e, loss)
	})
}
