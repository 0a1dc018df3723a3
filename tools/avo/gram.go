package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The shape of a strip of products, as the kernel package has it.
const stripColumns, stripWidth = 8, 192

func gramKernels() {
	kernel("multiply", "products []int32, a, b []int16, stride, depth, n int", withVNNI(multiply))
	kernel("addRows", "products []int32, values []int16, terms []rowPanelTerm", withVNNI(addRows))
	kernel("depositProducts", "sums []float64, products []int32, steps []float64, scale, grid float64", func(v isa) reg.Register {
		products, steps := base("products"), base("steps")
		return deposit(v, func(i, to reg.Register) {
			VCVTDQ2PD(element(products, i, 0, 4), to)
			VMULPD(element(steps, i, 0, 8), to, to)
		})
	})
}

// withVNNI makes a kernel that does all its work, by AVX2 where AVX-512 lacks the integer dot product.
func withVNNI(body func(isa)) func(isa) reg.Register {
	return func(v isa) reg.Register {
		end := newLabel("end")
		if v == avx512 {
			without := newLabel("without")
			CMPB(global("hasVNNI"), U8(0))
			JE(without)
			body(avx512)
			JMP(end)
			place(without)
		}
		body(avx2)
		place(end)
		return copyOf(U32(1))
	}
}

// addPairProducts adds to each int32 of sum the two products of the int16 in its place in x and y.
func addPairProducts(v isa, x, y, sum reg.Register) {
	if v == avx512 {
		VPDPWSSD(x, y, sum)
		return
	}
	product := v.r(v.registers - 1)
	VPMADDWD(x, y, product)
	VPADDD(product, sum, sum)
}

// addRows sums the terms' rows, four vectors of each at a time.
func addRows(v isa) {
	const vectors, group = 4, 32
	low, high, row, words := v.r(2*vectors), v.r(2*vectors+1), v.r(2*vectors+2), 4*v.lanes
	products, values, terms, count, n, column := base("products"), base("values"), base("terms"), length("terms"), length("products"), zero()
	ADDQ(U32(vectors*words-1), n)
	loop(column, n, vectors*words, func() {
		for r := range 2 * vectors {
			v.clear(r)
		}
		first, t := addressOf(element(values, column, 0, 2)), zero()
		loop(t, count, 1, func() {
			start := GP64()
			MOVLQSX(element(terms, t, 0, 8), start)
			VBROADCASTSS(element(terms, t, 0, 8).Offset(4), low)
			VPSLLD(U8(16), low, high)
			for part := range vectors {
				VMOVUPS(element(first, start, part*words, 2), row)
				addPairProducts(v, row, low, v.r(2*part))
				addPairProducts(v, row, high, v.r(2*part+1))
			}
		})
		for part := range vectors {
			at := part*words/group*group + part*words%group/2
			VMOVUPS(v.r(2*part), element(products, column, at, 4))
			VMOVUPS(v.r(2*part+1), element(products, column, at+group/2, 4))
		}
	})
}

// multiply covers a strip with tiles of four columns of b by as many of a as there are registers for.
func multiply(v isa) {
	height := v.registers / 8
	products, b, stride, depth := base("products"), base("b"), bytesOf("stride", 1), word("depth")
	stride3 := addressOf(element(stride, stride, 0, 2))
	n, k := word("n"), zero()
	ADDQ(U8(3), n)
	column := func(first reg.Register, c int) Mem {
		return []Mem{{Base: first}, element(first, stride, 0, 1), element(first, stride, 0, 2), element(first, stride3, 0, 1)}[c]
	}
	loop(k, n, 4, func() {
		a := base("a")
		for j := 0; j < stripColumns; j += height {
			tile(v, height, copyOf(a), copyOf(b), depth, column)
			reduceTile(v, func(row int) Mem { return element(products, k, (j+row)*stripWidth, 4) })
			LEAQ(element(a, stride, 0, height), a)
		}
		LEAQ(element(b, stride, 0, 4), b)
	})
}

// tile leaves the lanes of the product of columns j of a and k of b in register 4j+k.
func tile(v isa, height int, a, b, depth reg.Register, column func(reg.Register, int) Mem) {
	left, right := 4*height, 5*height
	for r := range left {
		v.clear(r)
	}
	loop(zero(), depth, 4*v.lanes, func() {
		for j := range height {
			VMOVUPS(column(a, j), v.r(left+j))
		}
		for k := range 4 {
			VMOVUPS(column(b, k), v.r(right))
			for j := range height {
				addPairProducts(v, v.r(right), v.r(left+j), v.r(4*j+k))
			}
		}
		ADDQ(U8(8*v.lanes), a)
		ADDQ(U8(8*v.lanes), b)
	})
}

// reduceTile adds up the lanes of each product and stores the tile's rows. Each step halves the
// number of registers by interleaving two of them.
func reduceTile(v isa, row func(int) Mem) {
	live, spare := v.registers/2, v.r(v.registers-1)
	merge := func(low, high func(...Op)) {
		live /= 2
		for r := range live {
			high(v.r(2*r+1), v.r(2*r), spare)
			low(v.r(2*r+1), v.r(2*r), v.r(r))
			VPADDD(spare, v.r(r), v.r(r))
		}
	}
	shuffle := func(control U8) func(...Op) {
		if v == avx512 {
			return func(o ...Op) { VSHUFI32X4(control, o[0], o[1], o[2]) }
		}
		return func(o ...Op) { VPERM2I128(control, o[0], o[1], o[2]) }
	}
	merge(VPUNPCKLDQ, VPUNPCKHDQ)
	merge(VPUNPCKLQDQ, VPUNPCKHQDQ)
	if v == avx512 {
		merge(shuffle(0x88), shuffle(0xdd))
		merge(shuffle(0x88), shuffle(0xdd))
		for j := range 4 {
			VEXTRACTI32X4(U8(j), v.r(0), row(j))
		}
		return
	}
	merge(shuffle(0x20), shuffle(0x31))
	for j := range 2 {
		VEXTRACTI128(U8(j), v.r(0), row(j))
	}
}
