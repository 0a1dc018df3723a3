// Package neon generates the arm64 assembly of internal/compute/kernel, which avo cannot do. It uses only the
// vector instructions that every arm64 processor has. The Go code that calls a kernel is its definition.
package neon

import (
	"fmt"
	"strings"

	"github.com/mmcloughlin/avo/gotypes"
)

// bodies emit the kernels, and return the register that holds the count of the work done.
// A kernel that is not here leaves all its work to the portable code.
var bodies = map[string]func() (done gp){
	"axpy": axpy, "weigh": weigh, "indicate": indicate, "prefetch": prefetch,
	"deposit": deposit, "depositProducts": depositProducts,
	"exps": unary(exp), "log1ps": unary(log1p), "logistic": logistic,
	"sum": sum, "dots": dots, "combine": combine,
	"correlate": func() gp { return columnSums(false) },
	"squares":   func() gp { return columnSums(true) },
	"narrow":    narrow, "narrowBytes": narrowBytes, "scale": scale, "quantize": quantize,
	"combineCoded": combineCoded, "correlateCoded": correlateCoded,
	"multiply": multiply, "addRows": addRows, "update": update, "solve": solve,
}

// level is the kernel package's number for NEON.
const level = 3

// text is the assembly so far, and signature is that of the kernel being emitted.
var (
	text      strings.Builder
	signature *gotypes.Signature
)

// Kernel emits the function nameVector, whose type is goType. At the portable level it returns 0.
func Kernel(name, goType string) {
	signature, taken = must(gotypes.ParseSignature(goType)), 0
	fmt.Fprintf(&text, "\nTEXT ·%sVector(SB), NOSPLIT, $0-%d\n", name, signature.Bytes())
	result := address(signature.Results().At(0))
	if body := bodies[name]; body != nil {
		emit("MOVBU ·level(SB), R0")
		emit("CMP $%d, R0", level)
		emit("BNE portable")
		emit("MOVD $constants<>(SB), %v", constantsRegister)
		emit("MOVD %v, %s", body(), result)
		emit("RET")
		place("portable")
	}
	emit("MOVD ZR, %s", result)
	emit("RET")
}

// Assembly returns the kernels that have been emitted, and their constants.
func Assembly() string {
	emitConstants()
	return "#include \"textflag.h\"\n" + text.String()
}

func emit(format string, args ...any) { fmt.Fprintf(&text, "\t"+format+"\n", args...) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
