package neon

// The shape of a tile of the factor, as the kernel package has it.
const tileRows, tileColumns = 8, 16

// cell returns the address of a cell of a band. It is good until the next call.
func cell(band gp, row, column int) gp { return offset(band, 8*(row*tileColumns+column)) }

// update works on quarters of the tile, which fill half the registers.
func update() gp {
	const height, width = tileRows / 2, tileColumns / 2
	const y, x vec = 16, 20
	tile := base("tile")
	for quarter := range 4 {
		row, column := quarter/2*height, quarter%2*width
		for r := range height {
			peek(vec(4*r), cell(tile, row+r, column), 8*width)
		}
		scope(func() {
			left, right := base("left"), base("right")
			loop(word("depth"), 1, func() {
				peek(y, cell(right, 0, column), 8*width)
				emit("VLD4R (%v), %s", cell(left, 0, row), list(x, height*vectorBytes))
				for v := range y {
					fmls(v, x+v/4, y+v%4)
				}
				emit("ADD $%d, %v", 8*tileColumns, left)
				emit("ADD $%d, %v", 8*tileColumns, right)
			})
		})
		for r := range height {
			store(vec(4*r), cell(tile, row+r, column), 8*width)
		}
	}
	return integer(tileRows)
}

// solve works on four columns at a time. Row r is in registers 2r and 2r+1.
func solve() gp {
	const width = 4
	const x, one, inverse vec = 16, 17, 18
	tile, corner := base("tile"), base("corner")
	set(one, number(1))
	for r := range tileRows {
		broadcast(x, cell(corner, r, r))
		fdiv(inverse+vec(r), one, x)
	}
	loop(integer(tileColumns), width, func() {
		for r := range tileRows {
			peek(vec(2*r), cell(tile, r, 0), 8*width)
		}
		for r := range tileRows {
			row := vec(2 * r)
			fmul(row, row, inverse+vec(r))
			fmul(row+1, row+1, inverse+vec(r))
			store(row, cell(tile, r, 0), 8*width)
			for below := r + 1; below < tileRows; below++ {
				broadcast(x, cell(corner, r, below))
				fmls(vec(2*below), x, row)
				fmls(vec(2*below+1), x, row+1)
			}
		}
		emit("ADD $%d, %v", 8*width, tile)
	})
	return integer(tileRows)
}
