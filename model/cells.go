package model

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/schema"
)

// An entry is the value of one feature in a row.
type entry struct {
	feature int
	value   float64
}

// encodeCells returns the nonzero features of one row, in ascending order.
func encodeCells(s *schema.Schema, cells map[string]string) ([]entry, error) {
	var entries []entry
	// numbered holds the ranges of the features that a cell may name by itself.
	var numbered [][2]int
	first := 0
	for i := range s.Columns {
		c := &s.Columns[i]
		text := strings.TrimSpace(cells[c.Name])
		switch c.Kind {
		case schema.Number:
			value, err := cellNumber(s, c.Name, text, c.Fill)
			if err != nil {
				return nil, err
			}
			entries = append(entries, entry{first, value})
		case schema.Category, schema.Hashed:
			if k, ok := c.Find(cell.Level(text, s.Missing)); ok {
				entries = append(entries, entry{first + k, 1})
			}
		case schema.Vector:
		}
		if c.Kind == schema.Vector || c.Kind == schema.Hashed {
			numbered = append(numbered, [2]int{first, first + c.Size})
		}
		first += c.Features()
	}
	for name, text := range cells {
		j, ok := s.FeatureIndex(name)
		if ok && slices.ContainsFunc(numbered, func(r [2]int) bool { return r[0] <= j && j < r[1] }) {
			value, err := cellNumber(s, name, strings.TrimSpace(text), nil)
			if err != nil {
				return nil, err
			}
			entries = append(entries, entry{j, value})
		}
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.feature, b.feature) })
	return slices.DeleteFunc(entries, func(e entry) bool { return e.value == 0 }), nil
}

func cellNumber(s *schema.Schema, name, text string, fill *float64) (float64, error) {
	value, ok := cell.Value(text, s.Missing)
	switch {
	case !ok:
		return 0, fmt.Errorf("column %q holds %q, which is not a finite number", name, text)
	case !math.IsNaN(value):
		return value, nil
	case fill == nil:
		return 0, fmt.Errorf("column %q is missing, and the schema has no value to fill in", name)
	}
	return *fill, nil
}
