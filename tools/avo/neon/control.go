package neon

import (
	"fmt"

	"github.com/mmcloughlin/avo/gotypes"
)

// A gp is a general register.
type gp int

func (r gp) String() string { return fmt.Sprintf("R%d", int(r)) }

// Kernels take the registers below generalRegisters in order. R18 belongs to the system.
const (
	generalRegisters     = 18
	constantsRegister gp = 19
	// addressRegister holds an address from one instruction to the next.
	addressRegister gp = 20
)

var taken, labels int

// computed returns a new register, which an instruction that lacks only its destination has set.
func computed(format string, args ...any) gp {
	if taken == generalRegisters {
		panic("out of general registers")
	}
	r := gp(taken)
	taken++
	emit(format+", %v", append(args, r)...)
	return r
}

// scope emits body, and frees the registers that it took.
func scope(body func()) {
	before := taken
	body()
	taken = before
}

func address(c gotypes.Component) string { return must(c.Resolve()).Addr.Asm() }
func argument(name string) string        { return address(signature.Params().Lookup(name)) }

func integer(n int) gp     { return computed("MOVD $%d", n) }
func copyOf(r gp) gp       { return computed("MOVD %v", r) }
func word(param string) gp { return computed("MOVD %s", argument(param)) }
func base(slice string) gp {
	return computed("MOVD %s", address(signature.Params().Lookup(slice).Base()))
}
func length(slice string) gp {
	return computed("MOVD %s", address(signature.Params().Lookup(slice).Len()))
}

// allBut returns n less what a loop has left of it.
func allBut(left, n gp) gp { return computed("SUB %v, %v", left, n) }

func newLabel(name string) string {
	labels++
	return fmt.Sprint(name, labels)
}

func place(label string) { fmt.Fprintf(&text, "\n%s:\n", label) }

// loop emits: for ; left >= step; left -= step { body }. The body moves its own pointers on.
func loop(left gp, step int, body func()) {
	top, test := newLabel("loop"), newLabel("test")
	emit("B %s", test)
	place(top)
	scope(body)
	emit("SUB $%d, %v", step, left)
	place(test)
	emit("CMP $%d, %v", step, left)
	emit("BGE %s", top)
}

// forEachWidth emits body once for each value type, and a jump to the one that the parameter
// "width" gives the size of.
func forEachWidth(widths []int, body func(l loader)) {
	end := newLabel("end")
	for _, bytes := range widths {
		next := newLabel("next")
		scope(func() { emit("CMP $%d, %v", bytes, word("width")) })
		emit("BNE %s", next)
		scope(func() { body(newLoader(bytes)) })
		emit("B %s", end)
		place(next)
	}
	place(end)
}
