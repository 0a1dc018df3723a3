package shard

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
	flatbuffers "github.com/google/flatbuffers/go"
)

// A listWriter makes an Arrow IPC file in memory. Each record batch is one row of list columns, so
// the file's schema has the same size for ten features as for ten million.
type listWriter struct {
	out    seekBuffer
	schema *arrow.Schema
	file   *ipc.FileWriter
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
	version := arrow.NewMetadata([]string{"ppgd.format"}, []string{strconv.Itoa(Format)})
	w.schema = arrow.NewSchema(fields, &version)
	w.out.Reset()
	w.file, err = ipc.NewFileWriter(&w.out, ipc.WithSchema(w.schema))
	return err
}

func (w *listWriter) write(columns []column) error {
	lists := make([]arrow.Array, len(columns))
	for i, c := range columns {
		data := c.bytes()
		n := len(data) / c.kind.Bytes()
		if n > math.MaxInt32 {
			return fmt.Errorf("%s has %d values, too many for one block", c.name, n)
		}
		values := array.NewData(c.kind, n, []*memory.Buffer{nil, memory.NewBufferBytes(data)}, nil, 0, 0)
		offsets := memory.NewBufferBytes(arrow.GetBytes([]int32{0, int32(n)}))
		lists[i] = array.MakeFromData(array.NewData(w.schema.Field(i).Type, 1, []*memory.Buffer{nil, offsets}, []arrow.ArrayData{values}, 0, 0))
	}
	return w.file.Write(array.NewRecord(w.schema, lists, 1))
}

func (w *listWriter) finish() ([]byte, error) {
	err := w.file.Close()
	w.file = nil
	return w.out.Bytes(), err
}

// Slots of fields and sizes of structs in Arrow's File.fbs and Message.fbs.
const (
	footerBatches = 10
	messageHeader = 8
	batchNodes    = 6
	batchBuffers  = 8
	blockBytes    = 24
	pairBytes     = 16
)

var errStructure = errors.New("it is not an Arrow file of the expected columns")

// aliasBatches points the columns that next returns at the values of each record batch in turn.
// Arrow's own reader would copy every batch twice, so this follows the file's metadata itself.
func aliasBatches(file []byte, next func() []column) (err error) {
	// The flatbuffers library checks no offset, but the slices that it indexes do.
	defer func() {
		if recover() != nil {
			err = errStructure
		}
	}()
	file = file[:len(file):len(file)]
	if !bytes.HasPrefix(file, ipc.Magic) || !bytes.HasSuffix(file, ipc.Magic) {
		return errStructure
	}
	end := len(file) - len(ipc.Magic) - 4
	footer := root(file[end-int(binary.LittleEndian.Uint32(file[end:])) : end])
	for blocks := vector(footer, footerBatches, blockBytes); len(blocks) > 0; blocks = blocks[blockBytes:] {
		start := word(blocks, 0)
		body := start + int(binary.LittleEndian.Uint32(blocks[8:]))
		// A continuation marker and a length come before the message.
		message := root(file[start+8 : body])
		var batch flatbuffers.Table
		message.Union(&batch, flatbuffers.UOffsetT(message.Offset(messageHeader)))
		if body%8 != 0 || !aliasBatch(batch, file[body:body+word(blocks, 2)], next()) {
			return errStructure
		}
	}
	return nil
}

// aliasBatch relies on a list having two nodes and four buffers, with the values last in both.
func aliasBatch(batch flatbuffers.Table, body []byte, columns []column) bool {
	nodes, buffers := vector(batch, batchNodes, pairBytes), vector(batch, batchBuffers, pairBytes)
	if len(nodes) != 2*pairBytes*len(columns) || len(buffers) != 4*pairBytes*len(columns) {
		return false
	}
	for i, c := range columns {
		offset, size := word(buffers, 8*i+6), word(nodes, 4*i+2)*c.kind.Bytes()
		if offset%8 != 0 || size > word(buffers, 8*i+7) {
			return false
		}
		c.alias(body[offset : offset+size])
	}
	return true
}

func root(data []byte) flatbuffers.Table {
	return flatbuffers.Table{Bytes: data, Pos: flatbuffers.GetUOffsetT(data)}
}

func vector(t flatbuffers.Table, slot flatbuffers.VOffsetT, itemBytes int) []byte {
	field := flatbuffers.UOffsetT(t.Offset(slot))
	if field == 0 {
		return nil
	}
	return t.Bytes[t.Vector(field):][:t.VectorLen(field)*itemBytes]
}

func word(data []byte, i int) int { return int(binary.LittleEndian.Uint64(data[8*i:])) }
