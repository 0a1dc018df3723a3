package model

import (
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/featurename"
	"github.com/ppgd/ppgd/schema"
)

// impliedSchema returns a schema that has at least the named features, for a model that came without
// one. It reads the names as Category, Missing and Vector give them, and takes any other for a Number.
func impliedSchema(names []string) *schema.Schema {
	s := &schema.Schema{}
	position := map[[2]string]int{}
	column := func(name string, kind schema.Kind) *schema.Column {
		key := [2]string{name, string(kind)}
		if _, ok := position[key]; !ok {
			position[key] = len(s.Columns)
			s.Columns = append(s.Columns, schema.Column{Name: name, Kind: kind})
		}
		return &s.Columns[position[key]]
	}
	names = slices.Compact(slices.Sorted(slices.Values(names)))
	for _, name := range names {
		base, level, ok := strings.Cut(name, "=")
		if _, isNumber := slices.BinarySearch(names, base); isNumber && level == cell.MissingLevel {
			column(base, schema.Missing)
		} else if ok {
			c := column(base, schema.Category)
			c.Levels = append(c.Levels, level)
		} else if base, i, ok := featurename.CutElement(name); ok && i < schema.MaxFeatures {
			c := column(base, schema.Vector)
			c.Size = max(c.Size, i+1)
		} else {
			column(name, schema.Number)
		}
	}
	return s
}
