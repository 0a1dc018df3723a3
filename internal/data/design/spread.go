package design

import (
	"slices"

	"github.com/ppgd/ppgd/schema"
)

// spread returns the schema with a column of numbers for each element of the named vectors. The features keep
// their names and their numbers, so rows that were packed under one schema suit the other.
func spread(s *schema.Schema, vectors []string) *schema.Schema {
	if len(vectors) == 0 {
		return s
	}
	other := s.WithDerived(s.Derived)
	other.Columns = nil
	first := 0
	for _, c := range s.Columns {
		if c.Kind == schema.Vector && slices.Contains(vectors, c.Name) {
			for k := range c.Features() {
				other.Columns = append(other.Columns, schema.Column{Name: s.FeatureName(first + k), Kind: schema.Number})
			}
		} else {
			other.Columns = append(other.Columns, c)
		}
		first += c.Features()
	}
	return other
}
