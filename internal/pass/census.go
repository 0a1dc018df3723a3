package pass

import "github.com/ppgd/ppgd/internal/kernel"

// What the two ways to a Hessian cost, in 64ths of a processor cycle. These steer the choice between
// them, and so the last bits of a model: they must not depend on the processor.
const (
	// For each pair of columns in a row, each column in a row, and each pair in a panel.
	densePairCost, denseValueCost, denseDepositCost = 1, 12, 100
	// For each pair of nonzeros in a row, each nonzero, and each pair of columns in a window.
	sparsePairCost, sparseValueCost, sparseDepositCost = 170, 1200, 64
)

// A census counts the values of a set's columns in a block.
type census struct {
	// sparse holds, for each row, how many sparse columns have a value in it.
	sparse []int32
	// dense is the number of other columns. Of those, shifted are nonzero throughout.
	dense, shifted int
}

func (c *census) take(from *columns, set []span) {
	counts := kernel.Grow(c.sparse, from.rows)
	clear(counts)
	*c = census{sparse: counts}
	for _, s := range set {
		for _, slot := range s.slots {
			if from.home[slot] == absent {
				continue
			}
			column := from.located[slot]
			rows, sparse := from.stores[from.home[slot]].nonzeros(column)
			c.dense, c.shifted = c.dense+one(!sparse), c.shifted+one(column.Shift != 0)
			for _, row := range rows {
				counts[row]++
			}
		}
	}
}

// prefersSparse tells whether outer products are the cheaper way for some rows and a set of a size.
func (c *census) prefersSparse(rows []int32, size int) bool {
	pairs, panels := int64(size)*int64(size+1)/2, int64(len(rows)-1)/kernel.PanelRows+1
	dense := int64(len(rows))*(pairs*densePairCost+int64(size)*denseValueCost) + panels*pairs*denseDepositCost
	// A dense column without a shift is mostly zero, and counts as a quarter.
	sparse, others := pairs*sparseDepositCost, int64(c.shifted+(c.dense-c.shifted)/4)
	for _, row := range rows {
		n := int64(c.sparse[row]) + others
		if sparse += n*(n+1)/2*sparsePairCost + n*sparseValueCost; sparse > dense {
			return false
		}
	}
	return true
}
