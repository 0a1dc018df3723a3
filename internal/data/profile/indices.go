package profile

import (
	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/schema"
)

// shortRange is the range of indices up to which a feature for each costs too little to matter.
const shortRange = 1 << 16

// addIndices notes the different indices of a vector that are past the short range.
func (c *Column) addIndices(indices []uint32) {
	if c.IndexEnd <= shortRange {
		return
	}
	bound := c.Wholes.bound()
	for _, index := range indices {
		if hash := mix(uint64(index)); hash < bound && index >= shortRange {
			c.Wholes.add(hash)
			bound = c.Wholes.bound()
		}
	}
}

// needsIndexList tells whether a vector should have features only for the indices that occur, as hashed
// ones need. Listing them takes a pass over the rows, so it is done only where it saves three features in four.
func (c *Column) needsIndexList(size int) bool {
	occurring := c.Wholes.count() + min(shortRange, c.Cells[cell.KindNumber])
	return occurring > 0 && (size > schema.MaxFeatures || size > shortRange && int64(size) > 4*occurring)
}
