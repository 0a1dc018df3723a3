package neon

// The shape of a strip of products, as the kernel package has it.
const stripColumns, stripWidth = 8, 192

// multiply covers a strip with tiles of four columns of a by four of b.
func multiply() gp {
	products, b, stride, left := base("products"), base("b"), word("stride"), word("n")
	emit("ADD $3, %v", left)
	loop(left, 4, func() {
		a := base("a")
		for j := 0; j < stripColumns; j += 4 {
			scope(func() { tile(a, b, stride) })
			for row := range 4 {
				// Two rounds of pairwise sums leave the row's four products in one register.
				v := vec(4 * row)
				addp32(v, v, v+1)
				addp32(v+1, v+2, v+3)
				addp32(v, v, v+1)
				emit("FMOVQ F%d, %d(%v)", v, 4*(j+row)*stripWidth, products)
			}
			emit("ADD %v<<3, %v", stride, a)
		}
		emit("ADD %v<<3, %v", stride, b)
		emit("ADD $%d, %v", vectorBytes, products)
	})
	return integer(1)
}

// tile leaves the lanes of the product of columns j of a and k of b in register 4j+k.
func tile(a, b, stride gp) {
	const ofA, ofB vec = 16, 20
	var columns []gp
	for _, first := range []gp{a, b} {
		columns = append(columns, copyOf(first))
		for range 3 {
			columns = append(columns, computed("ADD %v<<1, %v", stride, columns[len(columns)-1]))
		}
	}
	zeroFirst(ofA)
	loop(word("depth"), vectorBytes/2, func() {
		for c, column := range columns {
			load(ofA+vec(c), column, vectorBytes)
		}
		for _, addProducts := range smlal {
			for v := range ofA {
				addProducts(v, ofA+v/4, ofB+v%4)
			}
		}
	})
}

// addRows sums the terms' rows, two interleaved groups of 32 columns at a time.
func addRows() gp {
	const columns = 64
	const factor, row vec = 16, 17
	products, values, left := base("products"), base("values"), length("products")
	emit("ADD $%d, %v", columns-1, left)
	loop(left, columns, func() {
		zeroFirst(columns / 4)
		terms := base("terms")
		loop(length("terms"), 1, func() {
			from := computed("ADD %v<<1, %v", computed("MOVW.P 4(%v)", terms), values)
			emit("VLD1R (%v), [V%d.H8]", terms, factor)
			emit("ADD $4, %v", terms)
			for part := range vec(columns / 16) {
				// This load parts eight columns of the first half of a group from the eight that are 16 further on.
				emit("VLD2.P 32(%v), [V%d.H8, V%d.H8]", from, row, row+1)
				for half := range vec(2) {
					sum := part/2*8 + half*4 + part%2*2
					smlal[0](sum, row+half, factor)
					smlal[1](sum+1, row+half, factor)
				}
			}
		})
		for v := vec(0); v < columns/4; v += 4 {
			store(v, products, 4*vectorBytes)
		}
		emit("ADD $%d, %v", 2*columns, values)
	})
	return integer(1)
}
