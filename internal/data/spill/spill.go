// Package spill stores batches between the two passes of a conversion, so that text is parsed once.
//
// A spill file is a run of records, each a length, a checksum and a batch without its column names.
// It lives only as long as its conversion, and so has no version.
package spill

import (
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"unsafe"

	"github.com/cespare/xxhash/v2"

	"github.com/ppgd/ppgd/internal/data/table"
)

const headerBytes = 16

// A Mark says where a batch starts in a file, and how many rows it has.
type Mark struct {
	Offset int64
	Rows   int
}

// A Writer appends batches to a file.
type Writer struct {
	Marks []Mark

	out    io.Writer
	offset int64
	buf    []byte
}

// Start begins a file, in the memory of the one before it.
func (w *Writer) Start(out io.Writer) { *w = Writer{out: out, buf: w.buf} }

// Write appends a batch.
func (w *Writer) Write(b *table.Batch) error {
	e := encoder{append(w.buf[:0], make([]byte, headerBytes)...)}
	e.count(b.Rows)
	for i := range b.Columns {
		c := &b.Columns[i]
		e.count(int(c.Form))
		switch c.Form {
		case table.Numbers:
			e.numbers(c.Numbers)
		case table.Text:
			e.integers(c.Codes)
			e.words(c.Words)
		case table.Vectors:
			e.integers(c.Ends)
			e.integers(c.Indices)
			e.numbers(c.Numbers)
		}
	}
	w.buf = e.buf
	binary.LittleEndian.PutUint64(w.buf, uint64(len(w.buf)-headerBytes))
	binary.LittleEndian.PutUint64(w.buf[8:], xxhash.Sum64(w.buf[headerBytes:]))
	w.Marks = append(w.Marks, Mark{Offset: w.offset, Rows: b.Rows})
	w.offset += int64(len(w.buf))
	_, err := w.out.Write(w.buf)
	return err
}

// A Reader reads batches back.
type Reader struct {
	batch table.Batch
	buf   []byte
}

// Start names the columns of the batches to come.
func (r *Reader) Start(names []string) {
	if len(r.batch.Columns) != len(names) {
		r.batch.Columns = make([]table.Column, len(names))
	}
	for i, name := range names {
		r.batch.Columns[i].Name = name
	}
}

var errDamaged = errors.New("a temporary file of the conversion is damaged")

// Read returns the next batch of a file, which is valid until the next call.
func (r *Reader) Read(in io.Reader) (*table.Batch, error) {
	const maxBytes = 1 << 34
	var header [headerBytes]byte
	if _, err := io.ReadFull(in, header[:]); err != nil {
		return nil, errors.Join(errDamaged, err)
	}
	size := binary.LittleEndian.Uint64(header[:])
	if size > maxBytes {
		return nil, errDamaged
	}
	r.buf = slices.Grow(r.buf[:0], int(size))[:size]
	if _, err := io.ReadFull(in, r.buf); err != nil {
		return nil, errors.Join(errDamaged, err)
	}
	if xxhash.Sum64(r.buf) != binary.LittleEndian.Uint64(header[8:]) {
		return nil, errDamaged
	}
	d := decoder{r.buf}
	r.batch.Rows = d.count()
	for i := range r.batch.Columns {
		c := &r.batch.Columns[i]
		switch c.Reset(c.Name, table.Form(d.count())); c.Form {
		case table.Numbers:
			c.Numbers = d.numbers(c.Numbers)
		case table.Text:
			c.Codes, c.Words = d.integers(c.Codes), d.words(c.Words)
		case table.Vectors:
			c.Ends, c.Indices, c.Numbers = d.integers(c.Ends), d.integers(c.Indices), d.numbers(c.Numbers)
		}
	}
	return &r.batch, nil
}

type item interface {
	uint8 | uint16 | uint32 | float32 | float64
}

// Every array starts at a multiple of 8 bytes, so that it can be viewed in place.
func padded(n int) int { return (n + 7) &^ 7 }

func view[T item](data []byte, n int) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(data))), n)
}
