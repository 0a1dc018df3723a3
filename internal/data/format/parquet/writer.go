package parquet

import (
	"bufio"
	"cmp"
	"io"

	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/schema"

	"github.com/ppgd/ppgd/internal/data/table"
)

// rowGroupBytes bounds the rows that wait in memory.
const rowGroupBytes = 16 << 20

// A Writer writes a table cell by cell, in the order of its fields. It uses v18 like the reader, because
// the Parquet packages of the two versions define the same assembly symbols and cannot be linked together.
type Writer struct {
	out  deferringWriter
	file *file.Writer
	// texts[i] or numbers[i] holds column i of the open row group, and next is the column of the next cell.
	texts   [][]parquet.ByteArray
	numbers [][]float64
	next    int
	bytes   int
}

// deferringWriter keeps errors from the library, which panics on some. Its buffer remembers the first,
// and gives it at every later Flush.
type deferringWriter struct{ buffer *bufio.Writer }

func (w deferringWriter) Write(p []byte) (int, error) {
	_, _ = w.buffer.Write(p)
	return len(p), nil
}

// NewWriter starts a file on w.
func NewWriter(w io.Writer, fields []table.Output) (*Writer, error) {
	nodes := make(schema.FieldList, len(fields))
	for i, f := range fields {
		nodes[i] = schema.NewFloat64Node(f.Name, parquet.Repetitions.Required, -1)
		if f.Text {
			var err error
			nodes[i], err = schema.NewPrimitiveNodeLogical(f.Name, parquet.Repetitions.Required, schema.StringLogicalType{}, parquet.Types.ByteArray, -1, -1)
			if err != nil {
				return nil, err
			}
		}
	}
	root, err := schema.NewGroupNode("schema", parquet.Repetitions.Required, nodes, -1)
	if err != nil {
		return nil, err
	}
	out := deferringWriter{bufio.NewWriter(w)}
	properties := parquet.NewWriterProperties(parquet.WithCompression(compress.Codecs.Snappy), parquet.WithDictionaryDefault(false))
	return &Writer{
		out: out, file: file.NewParquetWriter(out, root, file.WithWriterProps(properties)),
		texts: make([][]parquet.ByteArray, len(fields)), numbers: make([][]float64, len(fields)),
	}, nil
}

// Text adds a cell of text to the row.
func (w *Writer) Text(text string) {
	const sliceBytes = 24
	w.texts[w.next] = append(w.texts[w.next], parquet.ByteArray(text))
	w.next, w.bytes = w.next+1, w.bytes+sliceBytes+len(text)
}

// Number adds a number to the row.
func (w *Writer) Number(x float64) {
	w.numbers[w.next] = append(w.numbers[w.next], x)
	w.next, w.bytes = w.next+1, w.bytes+8
}

// EndRow starts another row.
func (w *Writer) EndRow() error {
	if w.next = 0; w.bytes < rowGroupBytes {
		return nil
	}
	return w.writeGroup()
}

func (w *Writer) writeGroup() error {
	group, err := w.file.AppendRowGroupChecked()
	if err != nil {
		return err
	}
	for i := range w.texts {
		chunk, err := group.NextColumn()
		if err != nil {
			return err
		}
		switch chunk := chunk.(type) {
		case *file.ByteArrayColumnChunkWriter:
			_, err = chunk.WriteBatch(w.texts[i], nil, nil)
		case *file.Float64ColumnChunkWriter:
			_, err = chunk.WriteBatch(w.numbers[i], nil, nil)
		}
		if err != nil {
			return err
		}
		w.texts[i], w.numbers[i] = w.texts[i][:0], w.numbers[i][:0]
	}
	w.bytes = 0
	return cmp.Or(group.Close(), w.out.buffer.Flush())
}

// Close ends the file. It does not close the underlying writer.
func (w *Writer) Close() error {
	if w.bytes > 0 {
		if err := w.writeGroup(); err != nil {
			return err
		}
	}
	return cmp.Or(w.file.Close(), w.out.buffer.Flush())
}
