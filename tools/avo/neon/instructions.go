package neon

import "fmt"

// A vec is a vector register: two float64, four float32 or int32, or eight int16.
type vec int

// An instruction emits itself for a destination and one or two sources, in that order as in Arm's manual.
type instruction func(operands ...vec)

// encoded defines an instruction by its word with all registers 0, as Go's assembler lacks most of these. The
// word is followed by its text, and a test in internal/testing/archtest has GNU as confirm that the two agree.
func encoded(opcode uint32, syntax string) instruction {
	return func(operands ...vec) {
		word, numbers := opcode, make([]any, len(operands))
		for i, v := range operands {
			word, numbers[i] = word|uint32(v)<<[]int{0, 5, 16}[i], v
		}
		emit("WORD $0x%08x // %s", word, fmt.Sprintf(syntax, numbers...))
	}
}

// The operands of most instructions.
const (
	twoDoubles   = " v%d.2d, v%d.2d"
	threeDoubles = " v%d.2d, v%d.2d, v%d.2d"
	threeSingles = " v%d.4s, v%d.4s, v%d.4s"
	threeBytes   = " v%d.16b, v%d.16b, v%d.16b"
)

// On float64. fmla and fmls add a product to their destination and subtract one from it, with one rounding.
var (
	fadd   = encoded(0x4e60d400, "fadd"+threeDoubles)
	fsub   = encoded(0x4ee0d400, "fsub"+threeDoubles)
	fmul   = encoded(0x6e60dc00, "fmul"+threeDoubles)
	fdiv   = encoded(0x6e60fc00, "fdiv"+threeDoubles)
	fmla   = encoded(0x4e60cc00, "fmla"+threeDoubles)
	fmls   = encoded(0x4ee0cc00, "fmls"+threeDoubles)
	fmax   = encoded(0x4e60f400, "fmax"+threeDoubles)
	fmin   = encoded(0x4ee0f400, "fmin"+threeDoubles)
	faddp  = encoded(0x6e60d400, "faddp"+threeDoubles)
	fmaxp  = encoded(0x6e60f400, "fmaxp"+threeDoubles)
	fcmeq  = encoded(0x4e60e400, "fcmeq"+threeDoubles)
	fcmgt  = encoded(0x6ee0e400, "fcmgt"+threeDoubles)
	fabs   = encoded(0x4ee0f800, "fabs"+twoDoubles)
	fneg   = encoded(0x6ee0f800, "fneg"+twoDoubles)
	fcvtzs = encoded(0x4ee1b800, "fcvtzs"+twoDoubles)
	scvtf  = encoded(0x4e61d800, "scvtf"+twoDoubles)
)

// On float32.
var (
	fadd32  = encoded(0x4e20d400, "fadd"+threeSingles)
	fsub32  = encoded(0x4ea0d400, "fsub"+threeSingles)
	fmul32  = encoded(0x6e20dc00, "fmul"+threeSingles)
	ucvtf32 = encoded(0x6e21d800, "ucvtf v%d.4s, v%d.4s")
)

// On bits and integers. A shift is by a part of its opcode.
var (
	and    = encoded(0x4e201c00, "and"+threeBytes)
	bic    = encoded(0x4e601c00, "bic"+threeBytes)
	orr    = encoded(0x4ea01c00, "orr"+threeBytes)
	bsl    = encoded(0x6e601c00, "bsl"+threeBytes)
	tbl    = encoded(0x4e000000, "tbl v%d.16b, {v%d.16b}, v%d.16b")
	zero   = encoded(0x6f00e400, "movi v%d.2d, #0")
	add    = encoded(0x4ee08400, "add"+threeDoubles)
	sub    = encoded(0x6ee08400, "sub"+threeDoubles)
	addp   = encoded(0x4ee0bc00, "addp"+threeDoubles)
	sshr1  = encoded(0x4f7f0400, "sshr"+twoDoubles+", #1")
	ushr52 = encoded(0x6f4c0400, "ushr"+twoDoubles+", #52")
	shl52  = encoded(0x4f745400, "shl"+twoDoubles+", #52")
	ushl8  = encoded(0x6e204400, "ushl"+threeBytes)
	addp32 = encoded(0x4ea0bc00, "addp"+threeSingles)
	uzp16  = encoded(0x4e401800, "uzp1 v%d.8h, v%d.8h, v%d.8h")
	uxtl8  = encoded(0x2f08a400, "uxtl v%d.8h, v%d.8b")
)

// These change the width of their elements, and so take or give the low or the high half of a vector.
var (
	fcvtl  = [2]instruction{encoded(0x0e617800, "fcvtl v%d.2d, v%d.2s"), encoded(0x4e617800, "fcvtl2 v%d.2d, v%d.4s")}
	fcvtn  = [2]instruction{encoded(0x0e616800, "fcvtn v%d.2s, v%d.2d"), encoded(0x4e616800, "fcvtn2 v%d.4s, v%d.2d")}
	sxtl32 = [2]instruction{encoded(0x0f20a400, "sxtl v%d.2d, v%d.2s"), encoded(0x4f20a400, "sxtl2 v%d.2d, v%d.4s")}
	uxtl16 = [2]instruction{encoded(0x2f10a400, "uxtl v%d.4s, v%d.4h"), encoded(0x6f10a400, "uxtl2 v%d.4s, v%d.8h")}
	smlal  = [2]instruction{
		encoded(0x0e608000, "smlal v%d.4s, v%d.4h, v%d.4h"), encoded(0x4e608000, "smlal2 v%d.4s, v%d.8h, v%d.8h"),
	}
)

// zeroFirst sets the registers below n to zero.
func zeroFirst(n vec) {
	for v := range n {
		zero(v)
	}
}
