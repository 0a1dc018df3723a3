package kernel

const (
	// rowPanelGroup columns are interleaved, the first half in the even places and the second in the odd
	// ones, so that multiplying the low and then the high half of each int32 gives them in order.
	rowPanelGroup = 32
	// rowPanelChunk is the most columns that assembly takes at a time.
	rowPanelChunk = 128
)

// A RowPanel is a Panel stored by rows, for columns that are mostly zero. A column's products with all
// those before it are then a sum of the few rows where it is not zero.
type RowPanel struct {
	integers
	stride int
	// terms holds the rows of the last column, as their starts in values and their factors.
	terms []rowPanelTerm
}

type rowPanelTerm struct {
	start  int32
	factor uint32
}

// Reset makes s all zero, with room for columns of so many rows.
func (s *RowPanel) Reset(columns, rows int) {
	s.stride = roundUp(columns, rowPanelGroup) | rowPanelGroup
	s.reset(columns, rows, rows*s.stride+rowPanelChunk)
	s.products = Grow(s.products, roundUp(columns, rowPanelChunk))
	clear(s.values)
	clear(s.steps)
}

// Append sets column k to z[i] in row rows[i]. No column from k on may have been set. The products
// of column k with columns 0 to k are kept for Deposit until the next call.
func (s *RowPanel) Append(k int, rows []int32, z []float32) {
	scale, terms := s.setSparseStep(k, z), Grow(s.terms, len(z))
	s.terms = terms
	for i, row := range rows[:len(z)] {
		if uint(row) >= uint(s.rows) {
			panic("kernel: a row of a row panel is out of range")
		}
		terms[i] = rowPanelTerm{row * int32(s.stride), uint32(uint16(quantize(z[i], scale)))}
	}
	// Assembly writes on to the end of a chunk, for which Reset has left room.
	if products := s.products[:k]; addRowsVector(products, s.values, terms) == 0 {
		clear(products)
		for _, t := range terms {
			row, x := s.values[t.start:], int32(int16(t.factor))
			for j := range products {
				products[j] += x * int32(row[interleaved(j)])
			}
		}
	}
	// Writing the column only now keeps its narrow stores out of the way of the wide loads above.
	values, column, square := s.values, int32(interleaved(k)), int32(0)
	for _, t := range terms {
		x := int16(t.factor)
		values[t.start+column] = x
		square += int32(x) * int32(x)
	}
	s.products[k] = square
}

func interleaved(column int) int { return column&^(rowPanelGroup-1) | column&15<<1 | column>>4&1 }

// Deposit adds scale times the product of columns k and j to sums[j], on a grid as the function
// Deposit does. k is the column last appended.
func (s *RowPanel) Deposit(sums []float64, k int, scale, grid float64) {
	depositProducts(sums, s.products, s.steps, scale*s.steps[k], grid)
}
