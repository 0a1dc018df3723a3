package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The shape of a tile of the factor, as the kernel package has it.
const tileRows, tileColumns = 8, 16

func choleskyKernels() {
	kernel("update", "tile, left, right []float64, depth int", update)
	kernel("solve", "tile, corner []float64", solve)
	kernel("transpose", "dst []float64, dstStride int, src []float64, srcStride, rows, columns int", transpose)
}

func cell(band reg.Register, row, column int) Mem {
	return Mem{Base: band, Disp: 8 * (row*tileColumns + column)}
}

// update works on parts of the tile that are two vectors wide and fill half the registers.
func update(v isa) reg.Register {
	height := v.registers / 4
	y, x := 2*height, v.r(2*height+2)
	tile, depth := base("tile"), word("depth")
	for row := 0; row < tileRows; row += height {
		for column := 0; column < tileColumns; column += 2 * v.lanes {
			home := func(r int) Mem { return cell(tile, row+r/2, column+r%2*v.lanes) }
			for r := range 2 * height {
				VMOVUPD(home(r), v.r(r))
			}
			left, right := base("left"), base("right")
			loop(zero(), depth, 1, func() {
				VMOVUPD(cell(right, 0, column), v.r(y))
				VMOVUPD(cell(right, 0, column+v.lanes), v.r(y+1))
				for r := range height {
					VBROADCASTSD(cell(left, 0, row+r), x)
					VFNMADD231PD(v.r(y), x, v.r(2*r))
					VFNMADD231PD(v.r(y+1), x, v.r(2*r+1))
				}
				ADDQ(U32(8*tileColumns), left)
				ADDQ(U32(8*tileColumns), right)
			})
			for r := range 2 * height {
				VMOVUPD(v.r(r), home(r))
			}
		}
	}
	return copyOf(U32(tileRows))
}

func solve(v isa) reg.Register {
	x, scalar, one := v.r(tileRows), v.narrowed(1).r(tileRows), v.narrowed(1).r(tileRows+1)
	tile, corner := base("tile"), base("corner")
	VMOVSD(constant(1), one)
	for column := 0; column < tileColumns; column += v.lanes {
		for r := range tileRows {
			VMOVUPD(cell(tile, r, column), v.r(r))
		}
		for r := range tileRows {
			VDIVSD(cell(corner, r, r), one, scalar)
			VBROADCASTSD(scalar, x)
			VMULPD(x, v.r(r), v.r(r))
			VMOVUPD(v.r(r), cell(tile, r, column))
			for below := r + 1; below < tileRows; below++ {
				VBROADCASTSD(cell(corner, r, below), x)
				VFNMADD231PD(v.r(r), x, v.r(below))
			}
		}
	}
	return copyOf(U32(tileRows))
}

// transpose copies squares of 4 by 4. Both sides of src must be multiples of 4.
func transpose(isa) reg.Register {
	v := avx2
	dstStride, srcStride, rows, columns := bytesOf("dstStride", 3), bytesOf("srcStride", 3), word("rows"), word("columns")
	firstRow, i := base("src"), zero()
	loop(i, rows, 4, func() {
		to, j := addressOf(element(base("dst"), i, 0, 8)), zero()
		loop(j, columns, 4, func() {
			from := addressOf(element(firstRow, j, 0, 8))
			for r := range 4 {
				VMOVUPD(Mem{Base: from}, v.r(r))
				ADDQ(srcStride, from)
			}
			for pair := 0; pair < 4; pair += 2 {
				VUNPCKLPD(v.r(pair+1), v.r(pair), v.r(4+pair))
				VUNPCKHPD(v.r(pair+1), v.r(pair), v.r(5+pair))
			}
			for r := range 4 {
				VPERM2F128([]U8{0x20, 0x31}[r/2], v.r(6+r%2), v.r(4+r%2), v.r(0))
				VMOVUPD(v.r(0), Mem{Base: to})
				ADDQ(dstStride, to)
			}
		})
		LEAQ(element(firstRow, srcStride, 0, 4), firstRow)
	})
	return columns
}
