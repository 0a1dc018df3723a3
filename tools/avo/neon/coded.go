package neon

// The layout of the kernel package's Coded, in bytes.
const codedValuesField, codedBytes = 8, 40

// The registers of a decoder follow the sums, and four for a chunk of rows. The table takes two, and the spreads
// sumVectors.
const (
	rowsRegister, tableRegister, offsetsRegister, valuesRegister                 vec = 8, 12, 14, 15
	spreadRegister, placesRegister, repeatRegister, shiftsRegister, maskRegister vec = 16, 24, 25, 26, 27
)

// forCoded emits body for each of the parameter "columns", given a pointer to its codes. Its four values are in
// the table, where a shuffle can look them up.
func forCoded(body func(codes gp)) {
	const eachByte = 0x0101010101010101
	for pair := range uint64(sumVectors) {
		set(spreadRegister+vec(pair), constant{2 * pair * eachByte, (2*pair + 1) * eachByte})
	}
	set(placesRegister, pattern(0x0706050403020100))
	set(repeatRegister, constant{0x0101010100000000, 0x0303030302020202})
	// Shifts of 3, 1, -1 and -3 bring each code of a byte to where it counts in eights.
	set(shiftsRegister, pattern(0xfdff0103fdff0103))
	set(maskRegister, pattern(3*8*eachByte))
	next, all := base("columns"), base("codes")
	loop(length("columns"), 1, func() {
		peek(tableRegister, offset(next, codedValuesField), 2*vectorBytes)
		codes := computed("MOVD.P %d(%v)", codedBytes, next)
		emit("ADD %v, %v", all, codes)
		body(codes)
	})
}

// forChunks emits body for both chunks of each whole step of a slice's rows, given a pointer to them and the number
// of the chunk's first pair. The offsets in the table of the step's values are then ready for decode.
func forChunks(slice string, codes gp, body func(rows gp, first vec)) {
	rows := base(slice)
	loop(length(slice), sumLanes, func() {
		load(offsetsRegister, codes, sumLanes/4)
		tbl(offsetsRegister, offsetsRegister, repeatRegister)
		ushl8(offsetsRegister, offsetsRegister, shiftsRegister)
		and(offsetsRegister, offsetsRegister, maskRegister)
		body(rows, 0)
		body(rows, vectors(chunk))
	})
}

// decode returns the register that it puts a pair of the step's values in.
func decode(pair vec) vec {
	tbl(valuesRegister, offsetsRegister, spreadRegister+pair)
	orr(valuesRegister, valuesRegister, placesRegister)
	emit("VTBL V%d.B16, [V%d.B16, V%d.B16], V%[1]d.B16", valuesRegister, tableRegister, tableRegister+1)
	return valuesRegister
}

func combineCoded() gp {
	forCoded(func(codes gp) {
		forChunks("dst", codes, func(dst gp, first vec) {
			peek(rowsRegister, dst, 8*chunk)
			for v := range vectors(chunk) {
				fadd(rowsRegister+v, rowsRegister+v, decode(first+v))
			}
			store(rowsRegister, dst, 8*chunk)
		})
	})
	return computed("AND $%d, %v", -sumLanes, length("dst"))
}

func correlateCoded() gp {
	dst := base("dst")
	forCoded(func(codes gp) {
		zeroFirst(sumVectors)
		forChunks("r", codes, func(r gp, first vec) {
			load(rowsRegister, r, 8*chunk)
			for v := range vectors(chunk) {
				fmla(first+v, decode(first+v), rowsRegister+v)
			}
		})
		for half := vec(sumVectors / 2); half > 0; half /= 2 {
			for v := range half {
				fadd(v, v, v+half)
			}
		}
		faddp(0, 0, 0)
		emit("FMOVD.P F0, 8(%v)", dst)
	})
	return length("columns")
}
