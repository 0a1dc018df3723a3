package design

import (
	"slices"

	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/data/profile"
	"github.com/ppgd/ppgd/schema"
)

// partValues is about how many values one task goes through in search of indices: a fraction of a second's work.
const partValues = 1 << 22

// listIndices gives each scattered vector the list of the indices that occur in it.
func listIndices(data DataSet, names []string, d *profile.Decision) error {
	if len(d.Scattered) == 0 {
		return nil
	}
	// The real plan needs the number of features. A set is the same under any division of the rows.
	plan := pack.Plan{Rows: d.Counts.Rows, PartRows: max(d.Counts.Rows/(d.Counts.Nonzeros/partValues+1), 1)}
	// An empty list must not be nil, which would mean that the vector has no list.
	lists := slices.Repeat([][]uint32{{}}, len(d.Scattered))
	err := data.Survey(Part{Plan: plan, Names: names, Scattered: d.Scattered, Target: Target{Schema: &schema.Schema{}}}, func(part *Survey) {
		for k := range lists {
			lists[k] = packed.Union(lists[k], part.Indices[k])
		}
	})
	for i := range d.Schema.Columns {
		c := &d.Schema.Columns[i]
		if k := slices.Index(d.Scattered, c.Name); k >= 0 {
			c.First, c.Size, c.Indices = 0, 0, lists[k]
		}
	}
	return err
}
