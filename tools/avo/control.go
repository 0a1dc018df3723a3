package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

var labels int

func newLabel(name string) LabelRef {
	labels++
	return LabelRef(fmt.Sprint(name, labels))
}

func place(label LabelRef) { Label(string(label)) }

func zero() reg.GPVirtual {
	r := GP64()
	XORQ(r, r)
	return r
}

func copyOf(from Op) reg.GPVirtual {
	r := GP64()
	MOVQ(from, r)
	return r
}

func addressOf(m Mem) reg.GPVirtual {
	r := GP64()
	LEAQ(m, r)
	return r
}

func base(slice string) reg.Register   { return Load(Param(slice).Base(), GP64()) }
func length(slice string) reg.Register { return Load(Param(slice).Len(), GP64()) }
func word(param string) reg.Register   { return Load(Param(param), GP64()) }

// bytesOf returns an integer parameter times 2^shift.
func bytesOf(param string, shift uint8) reg.Register {
	r := word(param)
	SHLQ(U8(shift), r)
	return r
}

// argument returns the place of a scalar parameter.
func argument(name string) Mem {
	b, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return b.Addr
}

// element returns the place of p[i+offset], for elements of so many bytes.
func element(p, i reg.Register, offset, bytes int) Mem {
	return Mem{Base: p, Index: i, Scale: uint8(bytes), Disp: offset * bytes}
}

// loop emits: for ; i+step <= n; i += step { body }.
func loop(i, n reg.Register, step int, body func()) {
	top, test := newLabel("loop"), newLabel("test")
	SUBQ(U32(step), n)
	JMP(test)
	place(top)
	body()
	ADDQ(U32(step), i)
	place(test)
	CMPQ(i, n)
	JLE(top)
	ADDQ(U32(step), n)
}

var allWidths = []int{1, 4, 8}

// forEachWidth emits body once for each value type, and a jump to the one that the parameter
// "width" gives the size of.
func forEachWidth(widths []int, body func(bytes int)) {
	end := newLabel("end")
	for _, bytes := range widths {
		next := newLabel("next")
		CMPQ(argument("width"), U8(bytes))
		JNE(next)
		body(bytes)
		JMP(end)
		place(next)
	}
	place(end)
}
