package encode

import (
	"fmt"
	"slices"

	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/schema"
)

// Select returns the columns of a file that a schema needs, or says what the file lacks.
func Select(s *schema.Schema, fields []table.Field) (table.Selection, error) {
	vector := make(map[string]bool, len(fields))
	var scalars, absent []string
	for _, f := range fields {
		if vector[f.Name] = f.Vector; !f.Vector {
			scalars = append(scalars, f.Name)
		}
	}
	selection := table.Selection{}
	for i := range s.Columns {
		c := &s.Columns[i]
		isVector, ok := vector[c.Name]
		if ok && isVector != (c.Kind == schema.Vector) && c.Kind != schema.Hashed && c.Kind != schema.Text {
			return nil, fmt.Errorf("column %s was a %s in training, and is not here", table.Quote(c.Name), c.Kind)
		}
		if ok {
			selection[c.Name] = c.Kind == schema.Category || c.Kind == schema.Hashed || c.Kind == schema.Text
			continue
		}
		elements := elementsOf(s, c, scalars)
		for _, name := range elements {
			selection[name] = false
		}
		if len(elements) == 0 && !slices.Contains(absent, c.Name) {
			absent = append(absent, c.Name)
		}
	}
	if slices.Contains(absent, "") {
		return nil, fmt.Errorf("the model's features are LIBSVM indices, and this file is a table with no columns of such names")
	}
	if _, sparse := vector[""]; sparse && len(absent) > 0 {
		return nil, fmt.Errorf("this is a LIBSVM file, and the model needs a table with the columns %s", table.QuoteList(absent))
	}
	if len(absent) > 0 {
		return nil, fmt.Errorf("the model needs columns that the file lacks: %s; it has %s", table.QuoteList(absent), table.QuoteList(scalars))
	}
	return selection, nil
}

// elementsOf returns the names that are features of a vector, which a table may hold one a column.
func elementsOf(s *schema.Schema, c *schema.Column, names []string) []string {
	if c.Kind != schema.Vector {
		return nil
	}
	own := &schema.Schema{Columns: []schema.Column{*c}}
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		_, ok := own.FeatureIndex(name)
		return !ok || name == s.Label
	})
}

// ByRow sorts entries into one vector a row, of features and their values.
func ByRow(entries []pack.Entry, rows int, out *table.Column) {
	out.Reset(out.Name, table.Vectors)
	out.Ends = append(out.Ends, make([]uint32, rows)...)
	out.Indices = slices.Grow(out.Indices, len(entries))[:len(entries)]
	out.Numbers = slices.Grow(out.Numbers, len(entries))[:len(entries)]
	for _, e := range entries {
		out.Ends[e.Row]++
	}
	var start uint32
	for row, count := range out.Ends {
		out.Ends[row], start = start, start+count
	}
	for _, e := range entries {
		at := out.Ends[e.Row]
		out.Indices[at], out.Numbers[at] = e.Feature, e.Value
		out.Ends[e.Row]++
	}
}
