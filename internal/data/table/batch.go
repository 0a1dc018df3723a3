// Package table holds rows as every format's reader gives them: named columns whose types are not
// yet decided.
package table

import (
	"math"

	"github.com/ppgd/ppgd/internal/data/cell"
)

// MaxColumns is the most columns that a table can have. A vector counts as one.
const MaxColumns = 1_000_000

// A Batch is a run of rows from one file.
type Batch struct {
	Rows    int
	Columns []Column
	// Before counts the lines ahead of the batch in the part of the file being read, and Span the
	// lines that the batch covers. In a binary format a line is a row.
	Before, Span int64
	// Lines gives each row's line within the batch, from 0. It is empty where row i is on line i.
	Lines  []uint32
	Quirks Quirks
	// Total can be in a column that was not selected.
	Total Total
	// Backing is memory that a reader may keep its columns in.
	Backing []float64
}

// Line returns the line of a row, from 1 at the start of the part being read.
func (b *Batch) Line(row int) int64 {
	if len(b.Lines) > 0 {
		row = int(b.Lines[row])
	}
	return b.Before + int64(row) + 1
}

// Find returns the column with a name, or nil.
func (b *Batch) Find(name string) *Column {
	for i := range b.Columns {
		if b.Columns[i].Name == name {
			return &b.Columns[i]
		}
	}
	return nil
}

// A Form is how a batch holds a column. It can differ between the batches of one column.
type Form uint8

// The forms of a column.
const (
	Numbers Form = iota
	Text
	Vectors
)

// A Column holds one cell a row.
type Column struct {
	// Name is empty for the vector of a LIBSVM file.
	Name string
	Form Form
	// Numbers holds the cells in form Numbers, and the elements in form Vectors. NaN is missing.
	Numbers []float64
	// In form Text, row i holds Words[Codes[i]], which is trimmed. Words can repeat or go unused.
	Codes []uint32
	Words []string
	// In form Vectors, row i's elements end at Ends[i], and their Indices ascend. Words may name the indices.
	Ends, Indices []uint32
	// Shortest and Longest bound the lengths of the vectors, where the format states them.
	Shortest, Longest int
}

// Reset empties the column and keeps its memory.
func (c *Column) Reset(name string, form Form) {
	*c = Column{Name: name, Form: form, Numbers: c.Numbers[:0], Codes: c.Codes[:0], Words: c.Words[:0], Ends: c.Ends[:0], Indices: c.Indices[:0]}
}

// Start returns where the elements of a row's vector start.
func (c *Column) Start(row int) uint32 {
	if row == 0 {
		return 0
	}
	return c.Ends[row-1]
}

// Cell returns the text of a cell in form Numbers or Text.
func (c *Column) Cell(row int) string {
	if c.Form == Text {
		return c.Words[c.Codes[row]]
	}
	if math.IsNaN(c.Numbers[row]) {
		return ""
	}
	return cell.Format(c.Numbers[row])
}

// Spell turns a column of form Numbers into form Text.
func (c *Column) Spell() {
	if c.Form != Numbers {
		return
	}
	codes := map[uint64]uint32{}
	c.Codes, c.Words = c.Codes[:0], c.Words[:0]
	for row, v := range c.Numbers {
		code, ok := codes[math.Float64bits(v)]
		if !ok {
			code = uint32(len(c.Words))
			codes[math.Float64bits(v)] = code
			c.Words = append(c.Words, c.Cell(row))
		}
		c.Codes = append(c.Codes, code)
	}
	c.Form, c.Numbers = Text, c.Numbers[:0]
}

// Keep leaves only the given rows, which ascend.
func (b *Batch) Keep(rows []uint32) {
	if len(b.Lines) == 0 {
		b.Lines = append(b.Lines, rows...)
	} else {
		b.Lines = pick(b.Lines, rows)
	}
	for i := range b.Columns {
		switch c := &b.Columns[i]; c.Form {
		case Numbers:
			c.Numbers = pick(c.Numbers, rows)
		case Text:
			c.Codes = pick(c.Codes, rows)
		case Vectors:
			c.keepVectors(rows)
		}
	}
	b.Rows = len(rows)
}

// KeepPast leaves only the rows that start after a line.
func (b *Batch) KeepPast(line int64) {
	var rows []uint32
	for row := range b.Rows {
		if b.Line(row) > line {
			rows = append(rows, uint32(row))
		}
	}
	b.Keep(rows)
}

func pick[T uint32 | float64](values []T, rows []uint32) []T {
	for i, row := range rows {
		values[i] = values[row]
	}
	return values[:len(rows)]
}

func (c *Column) keepVectors(rows []uint32) {
	ends := make([]uint32, len(rows))
	kept := 0
	for i, row := range rows {
		start, end := c.Start(int(row)), c.Ends[row]
		copy(c.Indices[kept:], c.Indices[start:end])
		kept += copy(c.Numbers[kept:], c.Numbers[start:end])
		ends[i] = uint32(kept)
	}
	c.Ends, c.Indices, c.Numbers = ends, c.Indices[:kept], c.Numbers[:kept]
}
