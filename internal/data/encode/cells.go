package encode

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/schema"
)

// Cells returns the nonzero features of one row, in ascending order. The row is given as the cells of a
// CSV file, keyed by column name; an element of a vector, or a bucket, is keyed by its feature's name.
// A column that is left out is missing, and an element is 0.
func Cells(s *schema.Schema, cells map[string]string) ([]pack.Entry, error) {
	e := &Encoder{Tally: &Tally{}, missing: s.Missing, steps: make([]step, 0, len(s.Columns))}
	b := &table.Batch{Rows: 1, Columns: make([]table.Column, 0, len(s.Columns))}
	codes := []uint32{0}
	add := func(c *schema.Column, first int) {
		e.steps = append(e.steps, step{Column: c, input: len(b.Columns), first: uint32(first)})
		b.Columns = append(b.Columns, table.Column{Name: c.Name, Form: table.Text, Codes: codes, Words: []string{strings.TrimSpace(cells[c.Name])}})
	}
	// numbered holds the ranges of the features that a key may name by itself.
	var numbered [][2]int
	first := 0
	for i := range s.Columns {
		c := &s.Columns[i]
		if c.Kind != schema.Vector {
			add(c, first)
		}
		if c.Kind == schema.Vector || c.Kind == schema.Hashed {
			numbered = append(numbered, [2]int{first, first + c.Features()})
		}
		first += c.Features()
	}
	for name := range cells {
		j, ok := s.FeatureIndex(name)
		if ok && slices.ContainsFunc(numbered, func(r [2]int) bool { return r[0] <= j && j < r[1] }) {
			add(&schema.Column{Name: name, Kind: schema.Number}, j)
		}
	}
	e.Load(b)
	entries, err := e.Append(nil, 0, 0, 1)
	if problem, ok := errors.AsType[*table.Problem](err); ok {
		return nil, fault.Inputf("column %s: %w", table.Quote(problem.Column), problem)
	}
	slices.SortFunc(entries, func(a, b pack.Entry) int { return cmp.Compare(a.Feature, b.Feature) })
	return entries, err
}
