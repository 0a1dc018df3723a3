// Package shardtable reads a shard folder back as the table that it was made from, so that it can be
// scored under another schema. Missing numbers come back as they were filled in, unless the folder has
// a feature that marks them.
package shardtable

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sort"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/format/plink"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/elementary"
	"github.com/ppgd/ppgd/schema"
	"github.com/ppgd/ppgd/shard"
)

// Label returns the name of the label's column.
func Label(s *schema.Schema) string { return cmp.Or(s.Label, "label") }

// Fields returns the columns. Hashing cannot be undone, so a hashed column is a vector of its buckets.
// A text is likewise one of its terms. The variants are left out, as a reader picks the few that it needs.
func Fields(s *schema.Schema) []table.Field {
	var fields []table.Field
	for _, c := range s.Columns {
		if c.Kind != schema.Missing && c.Kind != schema.Genotypes {
			fields = append(fields, table.Field{Name: c.Name, Vector: c.Kind == schema.Vector || c.Kind == schema.Hashed || c.Kind == schema.Text})
		}
	}
	for _, name := range []string{Label(s), s.Weight, s.Offset, s.Exposure} {
		if name != "" {
			fields = append(fields, table.Field{Name: name})
		}
	}
	return fields
}

// Read yields the shards from first up to end, a block at a time, with every column of Fields and some variants.
func Read(ctx context.Context, dir string, m *shard.Manifest, first, end int, variants []plink.Column, yield func(*table.Batch) error) error {
	starts := make([]uint32, len(m.Schema.Columns)+1)
	for i := range m.Schema.Columns {
		starts[i+1] = starts[i] + uint32(m.Schema.Columns[i].Features())
	}
	var before int64
	for i := first; i < end; i++ {
		blocks, err := shard.Read(ctx, dir, m, i, shard.NewBuffer(m.Shards[i].Bytes))
		if err != nil {
			return err
		}
		for k := range blocks {
			b := batchOf(&blocks[k], m, starts)
			for _, v := range variants {
				codes := blocks[k].Genotypes.Codes[v.Variant*packed.CodeBytes(b.Rows):]
				b.Columns = append(b.Columns, table.Column{Name: v.Name, Numbers: plink.AppendCounts(nil, codes, 0, b.Rows, v.Swapped)})
			}
			b.Before = before
			before += b.Span
			if err := yield(b); err != nil {
				return err
			}
		}
	}
	return nil
}

type element struct {
	row, index uint32
	value      float64
}

func batchOf(block *shard.Block, m *shard.Manifest, starts []uint32) *table.Batch {
	s, rows := m.Schema, block.Rows()
	elements := make([][]element, len(s.Columns))
	visit := func(feature uint32) func(row int, value float64) {
		c := sort.Search(len(s.Columns), func(c int) bool { return starts[c+1] > feature })
		return func(row int, value float64) {
			// A derived feature belongs to no column.
			if value != 0 && c < len(elements) {
				elements[c] = append(elements[c], element{uint32(row), feature - starts[c], value})
			}
		}
	}
	visitGroups(&block.DenseU8, &block.SparseU8, rows, visit)
	visitGroups(&block.DenseF32, &block.SparseF32, rows, visit)
	visitGroups(&block.DenseF64, &block.SparseF64, rows, visit)

	b := &table.Batch{Rows: rows, Span: int64(rows)}
	for c := range s.Columns {
		if column := &s.Columns[c]; column.Kind != schema.Missing && column.Kind != schema.Genotypes {
			b.Columns = append(b.Columns, columnOf(column, elements[c], rows))
		} else if numbers := b.Find(column.Name); numbers != nil && numbers.Form == table.Numbers {
			for _, e := range elements[c] {
				numbers.Numbers[e.row] = math.NaN()
			}
		}
	}
	b.Columns = append(b.Columns, labelsOf(block, m))
	if s.Weight != "" {
		b.Columns = append(b.Columns, table.Column{Name: s.Weight, Numbers: block.Weight})
	}
	if s.Offset != "" {
		b.Columns = append(b.Columns, table.Column{Name: s.Offset, Numbers: block.Offset})
	}
	if s.Exposure != "" {
		// Beside an offset, which has come back with their logarithms in it, the exposures are 1.
		exposures := slices.Repeat([]float64{1}, rows)
		for i := 0; s.Offset == "" && i < rows; i++ {
			exposures[i] = unlog(block.Offset[i])
		}
		b.Columns = append(b.Columns, table.Column{Name: s.Exposure, Numbers: exposures})
	}
	return b
}

// unlog returns a number whose logarithm is exactly the given one, so that shards score as their raw data does.
// Exp alone may miss it by a rounding.
func unlog(log float64) float64 {
	x := elementary.Exp(log)
	for _, near := range [...]float64{x, math.Nextafter(x, 0), math.Nextafter(x, math.Inf(1))} {
		if elementary.Log(near) == log {
			return near
		}
	}
	return x
}

func visitGroups[T shard.Value](d *shard.Dense[T], s *shard.Sparse[T], rows int, visit func(feature uint32) func(int, float64)) {
	for k, feature := range d.Features {
		add := visit(feature)
		for row, v := range d.Values[k*rows:][:rows] {
			add(row, float64(v))
		}
	}
	var at uint32
	for k, feature := range s.Features {
		for add := visit(feature); at < s.Ends[k]; at++ {
			add(int(s.Rows[at]), float64(s.Values[at]))
		}
	}
}

func labelsOf(block *shard.Block, m *shard.Manifest) table.Column {
	if m.Labels.Numeric {
		return table.Column{Name: Label(m.Schema), Numbers: block.Label}
	}
	out := table.Column{Name: Label(m.Schema), Form: table.Text}
	names := map[float64]uint32{}
	for k, class := range m.Labels.Classes {
		names[class.Value] = uint32(k)
		out.Words = append(out.Words, class.Name)
	}
	for _, y := range block.Label {
		out.Codes = append(out.Codes, names[y])
	}
	return out
}

func columnOf(c *schema.Column, elements []element, rows int) table.Column {
	out := table.Column{Name: c.Name}
	switch c.Kind {
	case schema.Number:
		out.Numbers = make([]float64, rows)
		for _, e := range elements {
			out.Numbers[e.row] = e.value
		}
	case schema.Category:
		out.Form, out.Codes = table.Text, make([]uint32, rows)
		// A row with no level set to 1 had one that the folder's schema lacks.
		out.Words = append([]string{cell.MissingLevel}, c.Levels...)
		for _, e := range elements {
			if e.value == 1 {
				out.Codes[e.row] = e.index + 1
			}
		}
	case schema.Vector, schema.Hashed, schema.Text:
		size := max(c.Size, len(c.Terms))
		out.Form, out.Shortest, out.Longest, out.Words = table.Vectors, size, size, c.Terms
		byRow := make([][]element, rows)
		for _, e := range elements {
			byRow[e.row] = append(byRow[e.row], e)
		}
		for _, row := range byRow {
			for _, e := range row {
				index := e.index + uint32(c.First)
				if c.Indices != nil {
					index = c.Indices[e.index]
				}
				out.Indices, out.Numbers = append(out.Indices, index), append(out.Numbers, e.value)
			}
			out.EndVector()
		}
	case schema.Missing, schema.Genotypes:
	}
	return out
}
