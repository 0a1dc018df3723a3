package neon

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

const vectorBytes = 16

// list names the registers from first on that so many bytes fill, which must be at most four.
func list(first vec, bytes int) string {
	var names []string
	for v := range vec(bytes / vectorBytes) {
		names = append(names, fmt.Sprintf("V%d.D2", first+v))
	}
	return "[" + strings.Join(names, ", ") + "]"
}

// load reads so many bytes into the registers from first on, and moves the pointer past them.
func load(first vec, from gp, bytes int) {
	if bytes < vectorBytes {
		emit("%s.P %d(%v), F%d", map[int]string{4: "FMOVS", 8: "FMOVD"}[bytes], bytes, from, first)
	} else {
		emit("VLD1.P %d(%v), %s", bytes, from, list(first, bytes))
	}
}

// peek is load for whole vectors, but leaves the pointer for a store to move.
func peek(first vec, from gp, bytes int) { emit("VLD1 (%v), %s", from, list(first, bytes)) }

func store(first vec, to gp, bytes int) { emit("VST1.P %s, %d(%v)", list(first, bytes), bytes, to) }

// offset returns the address that is so many bytes past p. It is good until the next call.
func offset(p gp, bytes int) gp {
	emit("ADD $%d, %v, %v", bytes, p, addressRegister)
	return addressRegister
}

func broadcast(to vec, from gp) { emit("VLD1R (%v), [V%d.D2]", from, to) }

func broadcastArgument(to vec, name string) {
	emit("FMOVD %s, F%d", argument(name), to)
	emit("VDUP V%d.D[0], V%[1]d.D2", to)
}

func broadcastArgument32(to vec, name string) {
	emit("FMOVS %s, F%d", argument(name), to)
	emit("VDUP V%d.S[0], V%[1]d.S4", to)
}

// A constant is the two halves of a vector.
type constant [2]uint64

func pattern(bits uint64) constant { return constant{bits, bits} }
func number(x float64) constant    { return pattern(math.Float64bits(x)) }

// constants is the table that constantsRegister points at.
var constants []constant

// table returns the offset of a run of constants, which it adds the first time.
func table(run ...constant) int {
	for at := 0; at+len(run) <= len(constants); at++ {
		if slices.Equal(constants[at:][:len(run)], run) {
			return at * vectorBytes
		}
	}
	constants = append(constants, run...)
	return table(run...)
}

func set(to vec, c constant) { emit("FMOVQ %d(%v), F%d", table(c), constantsRegister, to) }

func emitConstants() {
	text.WriteString("\n")
	for i, c := range constants {
		for half, bits := range c {
			fmt.Fprintf(&text, "DATA constants<>+%d(SB)/8, $0x%016x\n", i*vectorBytes+8*half, bits)
		}
	}
	fmt.Fprintf(&text, "GLOBL constants<>(SB), RODATA|NOPTR, $%d\n", len(constants)*vectorBytes)
}
