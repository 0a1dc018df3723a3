package kernel

import (
	"math"
	"slices"
	"sync"

	"github.com/ppgd/ppgd/internal/compute/parallel"
)

// The factor is built in tiles of this shape, each held in registers while it is updated.
const tileRows, tileColumns = 8, 16

// A Triangle holds the lower triangle of a matrix in little over half the room of the whole. It is cut into bands of
// tileColumns rows, and the rows of a band are as long as its last.
type Triangle []float64

// TriangleSize returns the length of a Triangle of n rows.
func TriangleSize(n int) int { return bandStart(roundUp(n, tileColumns)) }

func bandStart(first int) int { return first * (first + tileColumns) / 2 }

// Row returns row i, up to the diagonal.
func (t Triangle) Row(i int) []float64 {
	first := i &^ (tileColumns - 1)
	return t[bandStart(first)+(i-first)*(first+tileColumns):][:i+1]
}

// Cholesky replaces the first n rows of a symmetric matrix by those of L, where L·Lᵀ is the matrix. It returns the
// number of rows factored: n, or the first row whose pivot is not positive. The rows from there on are lost.
func (t Triangle) Cholesky(n int) int {
	if n == 0 {
		return 0
	}
	u := transposed{t, n}
	outcomes := make([]outcome, roundUp(n, tileColumns)/tileColumns)
	for i := range outcomes {
		outcomes[i].Lock()
	}
	// In registers, the n³/6 products take about as long as n³/256 operations elsewhere.
	parallel.Each(len(outcomes), n*n*n/256, func(i int) {
		o, first := &outcomes[i], i*tileColumns
		defer o.Unlock()
		u.turn(first, tileColumns, first+tileColumns)
		u.clearUnused(first)
		o.rows = u.factor(first, outcomes)
	})
	parallel.Each(len(outcomes), n*n, func(i int) { u.turn(i*tileColumns, (i+1)*tileColumns, tileColumns) })
	return outcomes[len(outcomes)-1].rows
}

// A transposed is a Triangle with each band turned, so that it holds Lᵀ in bands of tileColumns columns.
// Every step of the factorisation then runs along vectors, and every update reads memory in order.
type transposed struct {
	values []float64
	n      int
}

// band returns the band that starts at a column.
func (u transposed) band(column int) []float64 {
	return u.values[bandStart(column):bandStart(column+tileColumns)]
}

// bandRoom holds buffers for a band that is being turned.
var bandRoom = sync.Pool{New: func() any { return new([]float64) }}

// turn transposes a band that has the given shape.
func (u transposed) turn(first, rows, columns int) {
	band, room := u.band(first), bandRoom.Get().(*[]float64)
	defer bandRoom.Put(room)
	*room = Grow(*room, len(band))
	old := *room
	copy(old, band)
	for j := transposeVector(band, rows, old, columns, rows, columns); j < columns; j++ {
		for i := range rows {
			band[j*rows+i] = old[i*columns+j]
		}
	}
}

// clearUnused zeroes what a band has past the diagonal and past n. Tiles compute on it, and what was left
// there could be subnormal, and so slow.
func (u transposed) clearUnused(first int) {
	band := u.band(first)
	for j := first; j < first+tileColumns; j++ {
		clear(band[j*tileColumns:][:j-first])
	}
	if used := u.n - first; used < tileColumns {
		for row := range slices.Chunk(band, tileColumns) {
			clear(row[used:])
		}
	}
}

// An outcome tells how a band ended. Its lock is held until then.
type outcome struct {
	sync.Mutex
	// rows counts the rows that are factored, with those of the bands before.
	rows int
}

func (o *outcome) await() (rows int) {
	o.Lock()
	defer o.Unlock()
	return o.rows
}

// factor finishes a band, and returns how many rows are then factored. Each element has its products
// subtracted in row order. A tile needs only the band of its own rows, so a thread can do most of a band
// while another finishes the one before.
func (u transposed) factor(first int, outcomes []outcome) (rows int) {
	band := u.band(first)
	for row := 0; row < min(first+tileColumns, u.n); row += tileRows {
		if row < first && row%tileColumns == 0 {
			if rows := outcomes[row/tileColumns].await(); rows < row+tileColumns {
				return rows
			}
		}
		// left holds the columns whose numbers are those of the tile's rows.
		left := u.band(row - row%tileColumns)[row%tileColumns:]
		tile, corner := band[row*tileColumns:][:tileRows*tileColumns], left[row*tileColumns:]
		update(tile, left, band, row)
		if row < first {
			solve(tile, corner)
		} else if good := factorCorner(tile, row-first, min(tileRows, u.n-row)); good < tileRows {
			return row + good
		}
	}
	return min(first+tileColumns, u.n)
}

// update subtracts left[k][r] * right[k][c] from tile[r][c], for each k below depth.
func update(tile, left, right []float64, depth int) {
	for r := updateVector(tile, left, right, depth); r < tileRows; r++ {
		for c := 0; c < tileColumns; c += 4 {
			t := tile[r*tileColumns+c:][:4]
			t0, t1, t2, t3 := t[0], t[1], t[2], t[3]
			for k := range depth {
				x, y := -left[k*tileColumns+r], right[k*tileColumns+c:][:4]
				t0, t1, t2, t3 = math.FMA(x, y[0], t0), math.FMA(x, y[1], t1), math.FMA(x, y[2], t2), math.FMA(x, y[3], t3)
			}
			t[0], t[1], t[2], t[3] = t0, t1, t2, t3
		}
	}
}

// solve finishes an updated tile, given the finished triangle on the diagonal of its rows.
func solve(tile, corner []float64) {
	for r := solveVector(tile, corner); r < tileRows; r++ {
		eliminate(tile, corner, r, 0, 1/corner[r*tileColumns+r])
	}
}

// factorCorner finishes the first rows of an updated tile that meets the diagonal at a column. It
// returns how many of them have a positive pivot.
func factorCorner(tile []float64, column, rows int) (good int) {
	corner := tile[column:]
	for r := range rows {
		pivot := &corner[r*tileColumns+r]
		if !(*pivot > 0) {
			return r
		}
		*pivot = math.Sqrt(*pivot)
		eliminate(tile, corner, r, column+r+1, 1 / *pivot)
	}
	return rows
}

// eliminate scales row r of the tile, from a column on, and subtracts it from the rows below.
func eliminate(tile, corner []float64, r, column int, scale float64) {
	row := tile[r*tileColumns+column : (r+1)*tileColumns]
	for c := range row {
		row[c] *= scale
	}
	for below := r + 1; below < tileRows; below++ {
		x, t := -corner[r*tileColumns+below], tile[below*tileColumns+column:][:len(row)]
		for c, y := range row {
			t[c] = math.FMA(x, y, t[c])
		}
	}
}
