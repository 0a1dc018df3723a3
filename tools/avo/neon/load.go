package neon

// A byte is loaded as byteBias plus its value, by moving it to byte 5 of the bias. That is one
// instruction where a conversion takes four. The bias goes when the centre is subtracted.
const byteBias = 4096

// A loader keeps the registers from rawRegister on. Floats are read into the first four. Bytes are read into
// the low half of byteRegister, whose high half is the bias, and those four then hold the shuffles.
const rawRegister, byteRegister, biasRegister vec = 26, 30, 31

// chunk is the most values that a loader takes at a time.
const chunk = 8

var allWidths = []int{1, 4, 8}

// A loader loads values of so many bytes as float64.
type loader struct{ bytes int }

func newLoader(bytes int) loader {
	if bytes == 1 {
		// A shuffle clears the bytes whose index is out of range. The bias is zero but for its top two.
		const shuffle = 0x0f0e00ffffffffff
		for pair := range uint64(chunk / 2) {
			set(rawRegister+vec(pair), constant{shuffle | 2*pair<<40, shuffle | (2*pair+1)<<40})
		}
		set(byteRegister, number(byteBias))
		set(biasRegister, number(byteBias))
	}
	return loader{bytes}
}

// setCentre puts in a register what centred must subtract for a column's centre.
func (l loader) setCentre(to vec, from gp) {
	broadcast(to, from)
	if l.bytes == 1 {
		fadd(to, to, biasRegister)
	}
}

// fetch reads 1, 4 or 8 values, and moves the pointer past them.
func (l loader) fetch(from gp, values int) {
	if l.bytes == 1 {
		emit("VLD1.P %d(%v), V%d.%s[0]", values, from, byteRegister, map[int]string{1: "B", 4: "S", 8: "D"}[values])
	} else {
		load(rawRegister, from, values*l.bytes)
	}
}

// centred puts a pair of the fetched values, less the centre, in a register.
func (l loader) centred(to, pair, centre vec) {
	switch l.bytes {
	case 1:
		tbl(to, byteRegister, rawRegister+pair)
		fsub(to, to, centre)
	case 4:
		fcvtl[pair%2](to, rawRegister+pair/2)
		fsub(to, to, centre)
	default:
		fsub(to, rawRegister+pair, centre)
	}
}
