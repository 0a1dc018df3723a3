package schema

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/ppgd/ppgd/internal/cell"
)

// An Entry is the value of one feature in a row.
type Entry struct {
	Feature int
	Value   float64
}

// Find returns which of a Category or Hashed column's features, counting from 0, a level sets to 1.
// A level that a Category has never seen sets none.
func (c *Column) Find(level string) (int, bool) {
	if c.Kind == Hashed {
		return int(xxhash.Sum64String(level) % uint64(c.Size)), true
	}
	return slices.BinarySearch(c.Levels, level)
}

// Encode returns the nonzero features of one row, in ascending order. Cells are keyed by column name,
// and written as in a CSV file. A column that is left out is missing. The elements of a vector are
// keyed by feature name, and those left out are 0. Other keys are ignored.
func (s *Schema) Encode(cells map[string]string) ([]Entry, error) {
	var entries []Entry
	x := s.indexed()
	for i := range s.Columns {
		c := &s.Columns[i]
		text := strings.TrimSpace(cells[c.Name])
		switch c.Kind {
		case Number:
			value, err := s.number(c.Name, text, c.Fill)
			if err != nil {
				return nil, err
			}
			entries = append(entries, Entry{x.starts[i], value})
		case Category, Hashed:
			if k, ok := c.Find(cell.Level(text, s.Missing)); ok {
				entries = append(entries, Entry{x.starts[i] + k, 1})
			}
		case Vector:
		}
	}
	for name, text := range cells {
		if j, ok := s.parseName(name); ok {
			value, err := s.number(name, strings.TrimSpace(text), nil)
			if err != nil {
				return nil, err
			}
			entries = append(entries, Entry{j, value})
		}
	}
	slices.SortFunc(entries, func(a, b Entry) int { return a.Feature - b.Feature })
	return slices.DeleteFunc(entries, func(e Entry) bool { return e.Value == 0 }), nil
}

func (s *Schema) number(name, text string, fill *float64) (float64, error) {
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
