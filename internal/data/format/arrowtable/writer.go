package arrowtable

import (
	"cmp"
	"io"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/ppgd/ppgd/internal/data/table"
)

// batchBytes bounds the rows that wait in memory.
const batchBytes = 4 << 20

// A Writer writes an IPC stream cell by cell, in the order of its columns.
type Writer struct {
	stream *ipc.Writer
	batch  *array.RecordBuilder
	// next is the column of the next cell, and bytes the size of the open batch.
	next, bytes int
}

// NewWriter starts a stream on w.
func NewWriter(w io.Writer, columns []table.Output) *Writer {
	fields := make([]arrow.Field, len(columns))
	for i, c := range columns {
		fields[i] = arrow.Field{Name: c.Name, Type: arrow.PrimitiveTypes.Float64}
		if c.Text {
			fields[i].Type = arrow.BinaryTypes.String
		}
	}
	s := arrow.NewSchema(fields, nil)
	return &Writer{stream: ipc.NewWriter(w, ipc.WithSchema(s)), batch: array.NewRecordBuilder(memory.DefaultAllocator, s)}
}

// Text adds a cell of text to the row.
func (w *Writer) Text(text string) {
	const offsetBytes = 4
	w.batch.Field(w.next).(*array.StringBuilder).Append(text)
	w.next, w.bytes = w.next+1, w.bytes+offsetBytes+len(text)
}

// Number adds a number to the row.
func (w *Writer) Number(x float64) {
	w.batch.Field(w.next).(*array.Float64Builder).Append(x)
	w.next, w.bytes = w.next+1, w.bytes+8
}

// EndRow starts another row.
func (w *Writer) EndRow() error {
	if w.next = 0; w.bytes < batchBytes {
		return nil
	}
	return w.writeBatch()
}

func (w *Writer) writeBatch() error {
	if w.bytes == 0 {
		return nil
	}
	w.bytes = 0
	return w.stream.Write(w.batch.NewRecord())
}

// Close ends the stream. It does not close the underlying writer.
func (w *Writer) Close() error { return cmp.Or(w.writeBatch(), w.stream.Close()) }
