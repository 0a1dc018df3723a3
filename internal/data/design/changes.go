package design

import (
	"cmp"
	"slices"

	"github.com/ppgd/ppgd/internal/data/profile"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/schema"
)

// maxChanges keeps the list from outgrowing a sparse model of a very wide table.
const maxChanges = 1000

// changes lists what was left out or filled in, in an order that the format of the files does not affect.
func changes(s *Setup, r *Reading, d *profile.Decision) []schema.Change {
	list := slices.Clone(d.Changes())
	for _, name := range s.dropped {
		list = append(list, schema.Change{Column: name, Action: schema.Dropped})
	}
	if r.Unlabeled.Rows > 0 {
		list = append(list, schema.Change{Column: s.Rules.Label, Action: schema.Unlabeled, Rows: r.Unlabeled.Rows})
	}
	// If there are too many, those of the most rows are kept.
	rows := func(c schema.Change) int64 { return cmp.Or(c.Rows, r.Profile.Rows) }
	slices.SortFunc(list, func(a, b schema.Change) int {
		return cmp.Or(cmp.Compare(rows(b), rows(a)), table.Compare(a.Column, b.Column))
	})
	list = slices.Compact(list)
	return list[:min(len(list), maxChanges)]
}
