// Package arrowtable reads Arrow records, and the IPC files and streams that hold them, as tables.
package arrowtable

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/ppgd/ppgd/internal/data/table"
)

// BatchCells is about how many cells or elements a batch should have: 1 MB of numbers, which stays in cache.
const BatchCells = 1 << 17

// spreadKey, in the metadata of a vector's field, sets table.Field.Spread. The Python package writes it.
const spreadKey = "ppgd.spread"

// Fields returns the columns of a schema. The members of a struct are columns named like "a.b".
func Fields(s *arrow.Schema) []table.Field {
	var fields []table.Field
	for _, f := range s.Fields() {
		walk(topName(f), f.Type, func(field table.Field, _ arrow.DataType) {
			field.Spread = field.Vector && f.Metadata.FindKey(spreadKey) >= 0
			fields = append(fields, field)
		})
	}
	return fields
}

// Dates names the columns of a schema whose type is a date or a time.
func Dates(s *arrow.Schema) []string {
	var names []string
	for _, f := range s.Fields() {
		walk(topName(f), f.Type, func(field table.Field, t arrow.DataType) {
			if slices.Contains([]arrow.Type{arrow.DATE32, arrow.DATE64, arrow.TIME32, arrow.TIME64, arrow.TIMESTAMP}, t.ID()) {
				names = append(names, field.Name)
			}
		})
	}
	return names
}

func topName(f arrow.Field) string { return cmp.Or(strings.TrimSpace(f.Name), table.RowNames) }

// walk visits the columns that a field gives.
func walk(name string, t arrow.DataType, visit func(table.Field, arrow.DataType)) {
	if extension, ok := t.(arrow.ExtensionType); ok {
		t = extension.StorageType()
	}
	s, isStruct := t.(*arrow.StructType)
	if !isStruct || isSparkVector(s) {
		_, isList := t.(arrow.ListLikeType)
		visit(table.Field{Name: name, Vector: isStruct || isList}, t)
		return
	}
	for _, f := range s.Fields() {
		walk(name+"."+f.Name, f.Type, visit)
	}
}

// A Converter turns the records of one file, or of one part of it, into batches.
type Converter struct {
	Selection table.Selection
	// Spell gives the text of the cells in some binary columns of fixed size, by name.
	Spell map[string]func([]byte) string
	// Rows counts the rows so far.
	Rows int64

	batch table.Batch
}

// Convert yields a record as one batch or more, each valid during the call.
func (c *Converter) Convert(record arrow.Record, yield func(*table.Batch) error) error {
	step, err := batchRows(record)
	if err != nil {
		return err
	}
	rows := record.NumRows()
	for from := int64(0); from < rows; from += step {
		if err := c.fill(record, int(from), int(min(from+step, rows))); err != nil {
			return err
		}
		c.Rows += c.batch.Span
		if err := yield(&c.batch); err != nil {
			return err
		}
	}
	return nil
}

func batchRows(record arrow.Record) (_ int64, err error) {
	defer Recover(&err)
	var size int64
	rows := record.NumRows()
	for _, column := range record.Columns() {
		if size += int64(column.Data().SizeInBytes()); int64(column.Len()) != rows {
			return 0, Damaged(fmt.Errorf("a batch of %d rows has a column of %d", rows, column.Len()))
		}
	}
	return max(BatchCells/max(record.NumCols(), size/8/max(rows, 1), 1), 16), nil
}

func (c *Converter) fill(record arrow.Record, from, to int) (err error) {
	defer Recover(&err)
	c.batch = table.Batch{Rows: to - from, Before: c.Rows, Span: int64(to - from), Columns: c.batch.Columns[:0]}
	for i, f := range record.Schema().Fields() {
		if err := c.add(topName(f), cells{record.Column(i), from, to, nil}); err != nil {
			return err
		}
	}
	return nil
}

// cells is a range of an array.
type cells struct {
	arrow.Array
	from, to int
	// parents are the structs that the array is a member of. Where one is null, so is the cell.
	parents []arrow.Array
}

func (c cells) null(i int) bool {
	for _, parent := range c.parents {
		if parent.IsNull(i) {
			return true
		}
	}
	return isNull(c.Array, i)
}

func isNull(a arrow.Array, i int) bool { return a.IsNull(i) || a.DataType().ID() == arrow.NULL }

func (c *Converter) add(name string, in cells) error {
	if extension, ok := in.Array.(array.ExtensionArray); ok {
		in.Array = extension.Storage()
	}
	s, isStruct := in.Array.(*array.Struct)
	if t, _ := in.DataType().(*arrow.StructType); isStruct && !isSparkVector(t) {
		parents := append([]arrow.Array{s}, in.parents...)
		for k, f := range t.Fields() {
			if err := c.add(name+"."+f.Name, cells{s.Field(k), in.from, in.to, parents}); err != nil {
				return err
			}
		}
		return nil
	}
	asText, selected := c.Selection[name]
	if !selected {
		return nil
	}
	b := &c.batch
	if len(b.Columns) < cap(b.Columns) {
		b.Columns = b.Columns[:len(b.Columns)+1]
	} else {
		b.Columns = append(b.Columns, table.Column{})
	}
	out := &b.Columns[len(b.Columns)-1]
	out.Name = name
	var problem *table.Problem
	if list, ok := in.Array.(array.ListLike); ok {
		problem = readLists(out, in, list)
	} else if isStruct {
		problem = readSparkVectors(out, in, s)
	} else if binary, ok := in.Array.(*array.FixedSizeBinary); ok && c.Spell[name] != nil {
		problem = readWords(out, in, func(i int) string { return c.Spell[name](binary.Value(i)) })
	} else {
		problem = readScalars(out, in, asText)
	}
	if problem == nil {
		return nil
	}
	if problem.Column = name; problem.Line > 0 {
		problem.Line += b.Before
	}
	return problem
}

func unsupported(name string, t arrow.DataType) *table.Problem {
	return table.Problemf(0, name, "the type %s is not supported; leave the column out with --drop %s", t, table.ShellWord(name))
}

// Recover turns a panic into a table.Problem, if deferred. The Arrow libraries panic on damaged files.
func Recover(err *error) {
	if cause := recover(); cause != nil {
		*err = Damaged(fmt.Errorf("%v", cause))
	}
}

// Damaged is the problem with a file that its library cannot decode.
func Damaged(cause error) *table.Problem {
	return table.Problemf(0, "", "the file is damaged, or uses a feature that is not supported (%v)", cause)
}
