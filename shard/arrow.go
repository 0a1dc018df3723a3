package shard

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/ppgd/ppgd/internal/data/arrowmeta"
	"github.com/ppgd/ppgd/internal/hugepage"
)

// filesFormat is the version of the Arrow files, which is the same under both versions of the manifest.
const filesFormat = "1"

// footerBytes is more than the footer of a file with a few blocks takes.
const footerBytes = 16 << 10

// A listWriter makes an Arrow IPC file in memory. Each record batch is one row of list columns, so
// the file's schema has the same size for ten features as for ten million.
type listWriter struct {
	out    seekBuffer
	schema *arrow.Schema
	file   *ipc.FileWriter
	layout layout
}

// seekBuffer answers the only Seek that Arrow's writer makes, which asks for the position.
type seekBuffer struct{ bytes.Buffer }

func (b *seekBuffer) Seek(offset int64, whence int) (int64, error) {
	if offset != 0 || whence != io.SeekCurrent {
		return 0, errors.ErrUnsupported
	}
	return int64(b.Len()), nil
}

// start begins a file, in the memory of the one before it.
func (w *listWriter) start(columns []column) (err error) {
	fields := make([]arrow.Field, len(columns))
	for i, c := range columns {
		fields[i] = arrow.Field{Name: c.name, Type: arrow.ListOfNonNullable(c.kind)}
	}
	version := arrow.NewMetadata([]string{"ppgd.format"}, []string{filesFormat})
	w.schema = arrow.NewSchema(fields, &version)
	if w.layout, err = measure(w.schema, columns); err != nil {
		return err
	}
	w.out.Reset()
	w.file, err = ipc.NewFileWriter(&w.out, ipc.WithSchema(w.schema))
	return err
}

func (w *listWriter) write(columns []column) error {
	values := make([][]byte, len(columns))
	at := w.layout.body(w.out.Len())
	for i, c := range columns {
		if values[i] = c.bytes(); c.pads {
			values[i] = padding(at)
		}
		if n := len(values[i]) / c.kind.Bytes(); n > math.MaxInt32 {
			return fmt.Errorf("%s has %d values, too many for one block", c.name, n)
		}
		at += listBytes(len(values[i]))
	}
	// Growing by doubling would copy a block of genotypes, which can be a whole shard, just to add the footer.
	// Shards differ a little in size, and the spare eighth saves growing again for the next.
	if size := at + footerBytes; size > w.out.Cap() {
		room := hugepage.Make[byte](0, max(size+size/8, 2*w.out.Len()))
		w.out.Buffer = *bytes.NewBuffer(append(room, w.out.Bytes()...))
	}
	return w.file.Write(record(w.schema, columns, values))
}

func record(schema *arrow.Schema, columns []column, values [][]byte) arrow.Record {
	lists := make([]arrow.Array, len(columns))
	for i, c := range columns {
		n := len(values[i]) / c.kind.Bytes()
		child := array.NewData(c.kind, n, []*memory.Buffer{nil, memory.NewBufferBytes(values[i])}, nil, 0, 0)
		offsets := memory.NewBufferBytes(arrow.GetBytes([]int32{0, int32(n)}))
		lists[i] = array.MakeFromData(array.NewData(schema.Field(i).Type, 1, []*memory.Buffer{nil, offsets}, []arrow.ArrayData{child}, 0, 0))
	}
	return array.NewRecord(schema, lists, 1)
}

func (w *listWriter) finish() ([]byte, error) {
	err := w.file.Close()
	w.file = nil
	return w.out.Bytes(), err
}

var errStructure = errors.New("it is not an Arrow file of the expected columns")

// aliasBatches points the columns that next returns at the values of each record batch in turn.
// Arrow's own reader would copy every batch twice, so this follows the file's metadata itself.
func aliasBatches(file []byte, next func() []column) error {
	file = slices.Clip(file)
	blocks, flaw, err := readFooter(bytes.NewReader(file), int64(len(file)))
	if flaw != nil || err != nil || !bytes.HasPrefix(file, ipc.Magic) {
		return errStructure
	}
	for _, block := range blocks {
		if err := aliasBlock(file, block, next()); err != nil {
			return err
		}
	}
	return nil
}

// recoverStructure, when deferred, turns a panic of package arrowmeta into an error.
func recoverStructure(err *error) {
	if recover() != nil {
		*err = errStructure
	}
}

func aliasBlock(file []byte, block arrowmeta.Block, columns []column) (err error) {
	defer recoverStructure(&err)
	body := block.Offset + block.MetaBytes
	if body%8 != 0 || !aliasBatch(arrowmeta.Message(file[block.Offset:body]), file[body:body+block.BodyBytes], columns) {
		return errStructure
	}
	return nil
}

// aliasBatch relies on a list having two nodes and four buffers, with the values last in both.
func aliasBatch(batch arrowmeta.Batch, body []byte, columns []column) bool {
	if nodes, buffers := batch.Counts(); nodes != 2*len(columns) || buffers != 4*len(columns) {
		return false
	}
	for i, c := range columns {
		offset, room := batch.Buffer(4*i + 3)
		size := batch.Length(2*i+1) * int64(c.kind.Bytes())
		if offset%8 != 0 || size > room {
			return false
		}
		c.alias(body[offset : offset+size])
	}
	return true
}
