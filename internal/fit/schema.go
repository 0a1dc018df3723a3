package fit

import (
	"slices"

	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/schema"
)

// attachSchema gives a model what scoring needs to know of the data's columns. Used lists the features that
// have coefficients, in ascending order. Only the derived ones among them are kept, and the columns that they
// all need, so features keep their names but not their numbers.
func attachSchema(m *model.Model, data *packed.Manifest, used []int) {
	s := data.Schema
	m.Schema = &schema.Schema{
		Label: s.Label, Weight: s.Weight, Offset: s.Offset, Exposure: s.Exposure, Positions: s.Positions, Missing: s.Missing,
		Columns: []schema.Column{},
	}
	var inputs []int
	// Several classes may use one feature.
	for _, j := range slices.Compact(slices.Clone(used)) {
		if inputs = append(inputs, s.Inputs(j)...); j >= s.FirstDerived() {
			m.Schema.Derived = append(m.Schema.Derived, s.Derived[j-s.FirstDerived()])
		}
	}
	slices.Sort(inputs)
	first, used := 0, slices.Compact(inputs)
	for _, c := range s.Columns {
		end := first + c.Features()
		n, _ := slices.BinarySearch(used, end)
		if c.Kind == schema.Genotypes {
			m.Schema.Columns = append(m.Schema.Columns, variantColumns(data, first, used[:n])...)
		} else if n > 0 {
			if c.Kind == schema.Category {
				averageLevels(m.Margins, c.Name, data, used[:n])
			}
			m.Schema.Columns = append(m.Schema.Columns, trimmed(c, first, used[:n]))
		}
		first, used = end, used[n:]
	}
}

// variantColumns makes a column of numbers of each used variant, whose features start at first. So a model of
// genotypes scores and exports as any other does.
func variantColumns(data *packed.Manifest, first int, used []int) []schema.Column {
	columns := make([]schema.Column, len(used))
	for k, j := range used {
		v := data.Schema.Variants()[j-first]
		if columns[k] = (schema.Column{Name: v.Name(), Kind: schema.Number, Variant: &v}); data.Flags["no-impute"] == "" {
			columns[k].Fill = new(data.Stats.Mean[j])
		}
	}
	return columns
}

// averageLevels sets what an unseen level of a column adds to each margin. No level is a reference, so which
// of them the fit leaves at 0 is arbitrary. The mean over the training rows does not depend on that.
func averageLevels(margins []model.Margin, column string, data *packed.Manifest, levels []int) {
	for i := range margins {
		margin, mean := &margins[i], 0.0
		for _, j := range levels {
			// The mean of an indicator is its level's share of the rows.
			mean += float64(data.Stats.Mean[j] * margin.Coefficients[data.Schema.FeatureName(j)])
		}
		if mean == 0 {
			continue
		}
		if margin.Unseen == nil {
			margin.Unseen = map[string]float64{}
		}
		margin.Unseen[column] = mean
	}
}

// trimmed returns a column, whose features start at first, without the long lists that its used features do not need.
func trimmed(c schema.Column, first int, used []int) schema.Column {
	terms, commonest := c.Terms, c.Commonest
	c.Terms, c.Commonest = nil, nil
	for _, j := range used {
		if c.Kind == schema.Text {
			c.Terms = append(c.Terms, terms[j-first])
		} else if level, ok := commonest[j-first]; ok {
			if c.Commonest == nil {
				c.Commonest = map[int]string{}
			}
			c.Commonest[j-first] = level
		}
	}
	return withoutUnusedIndices(c, first, used)
}

// withoutUnusedIndices spares a model the list of all the indices that occurred in a vector, whose features
// start at first. A plain range says as much, where one can be that long.
func withoutUnusedIndices(c schema.Column, first int, used []int) schema.Column {
	all := c.Indices
	if all == nil {
		return c
	}
	c.Indices = nil
	if last := int(all[len(all)-1]); last < schema.MaxFeatures {
		if c.Name == "" && all[0] > 0 {
			c.First = 1
		}
		c.Size = last + 1 - c.First
		return c
	}
	for _, j := range used {
		c.Indices = append(c.Indices, all[j-first])
	}
	return c
}
