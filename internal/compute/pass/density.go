package pass

import (
	"slices"

	"github.com/ppgd/ppgd/internal/compute/kernel"
)

// A way is a way to a Gram matrix. They are in order of how sparse a set must be to suit them.
type way int

const (
	byPanel way = iota
	byRowPanel
	byPairs
)

// What the ways cost, in 64ths of a processor cycle. These steer the choice between them, and so the
// last bits of a model: they must not depend on the processor.
const (
	// For each pair of columns in a row, and each column in a row.
	panelPairCost, panelColumnCost = 1, 8
	// For each column that a nonzero meets, each nonzero, and each column in a row.
	rowPanelMeetCost, rowPanelValueCost, rowPanelColumnCost = 4, 500, 3
	// For each pair of nonzeros in a row, and each nonzero.
	pairsPairCost, pairsValueCost = 150, 1600
	// For each pair of columns in a window, whatever the way.
	depositCost = 80
	// For each value of a dense column, unless it goes to a panel.
	searchCost = 200
)

func panels(rows int) int { return (rows-1)/kernel.PanelRows + 1 }

// A density counts the values of a set's columns in a block.
type density struct {
	// sparse holds, for each row, how many sparse columns have a value in it.
	sparse []int32
	// dense is the number of other columns. Of those, centred are nonzero throughout.
	dense, centred int
}

func (c *density) take(from *columns, set []span) {
	counts := kernel.Grow(c.sparse, from.rows)
	clear(counts)
	*c = density{sparse: counts}
	for _, s := range set {
		for _, slot := range s.slots {
			if from.home[slot] == absent {
				continue
			}
			column := from.located[slot]
			rows, sparse := from.stores[from.home[slot]].nonzeros(column)
			c.dense, c.centred = c.dense+one(!sparse), c.centred+one(column.Centre != 0)
			for _, row := range rows {
				counts[row]++
			}
		}
	}
}

// cheapest returns the best way for some rows and a set of a size.
func (c *density) cheapest(rows []int32, setSize int) way {
	// A dense column without a centre is mostly zero, and counts as a quarter.
	others := int64(c.centred + (c.dense-c.centred)/4)
	var values, pairs int64
	for _, row := range rows {
		count := int64(c.sparse[row]) + others
		values, pairs = values+count, pairs+count*(count+1)/2
	}
	n, size := int64(len(rows)), int64(setSize)
	entries, search := size*(size+1)/2, n*int64(c.dense)*searchCost
	deposits := int64(panels(len(rows))) * entries * depositCost
	costs := []int64{
		byPanel:    n*(entries*panelPairCost+size*panelColumnCost) + deposits,
		byRowPanel: values*(size/2*rowPanelMeetCost+rowPanelValueCost) + n*size*rowPanelColumnCost + search + deposits,
		byPairs:    pairs*pairsPairCost + values*pairsValueCost + search + entries*depositCost,
	}
	return way(slices.Index(costs, slices.Min(costs)))
}
