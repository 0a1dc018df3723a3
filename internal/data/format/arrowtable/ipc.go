package arrowtable

import (
	"bytes"
	"fmt"
	"io"
	"sync"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/ppgd/ppgd/internal/data/arrowmeta"
	"github.com/ppgd/ppgd/internal/data/table"
)

// IsIPC tells whether a file that starts with head is an Arrow IPC file, as Feather is, or stream.
func IsIPC(head []byte) bool {
	return bytes.HasPrefix(head, []byte("ARROW1\x00\x00")) || bytes.HasPrefix(head, []byte("\xff\xff\xff\xff"))
}

// maxBufferBytes is the size of the largest buffer that a reader allocates. A damaged length would
// otherwise end the process, as running out of memory cannot be recovered from.
const maxBufferBytes = 4 << 30

// Allocator refuses a buffer past maxBufferBytes. It serves both versions of Arrow.
type Allocator struct {
	memory.GoAllocator
	// arena, unless nil, is tried first.
	arena *arena
}

func checkSize(size int) {
	if size > maxBufferBytes {
		panic(fmt.Sprintf("a buffer of %d bytes", size))
	}
}

// Allocate returns memory for a buffer.
func (a *Allocator) Allocate(size int) []byte {
	checkSize(size)
	if a.arena != nil {
		if lent := a.arena.take(size); lent != nil {
			return lent
		}
	}
	return a.GoAllocator.Allocate(size)
}

// Reallocate resizes b.
func (a *Allocator) Reallocate(size int, b []byte) []byte {
	checkSize(size)
	return a.GoAllocator.Reallocate(size, b)
}

// A File is an open IPC file or stream.
type File struct {
	content *io.SectionReader
	schema  *arrow.Schema
	// One of the two is nil.
	file    *ipc.FileReader
	stream  *ipc.Reader
	batches []arrowmeta.Block
	// recycles tells that the library keeps nothing that it allocates for a batch. It does keep the dictionaries of
	// a stream, and those that it joins from parts.
	recycles  bool
	allocator Allocator
}

func (f *File) open() error {
	head, err := readRange(f.content, 0, int64(len(ipc.Magic)))
	if err != nil {
		return err
	}
	if bytes.Equal(head, ipc.Magic) {
		var deltas bool
		if f.batches, deltas, err = verifyFooter(f.content); err != nil {
			return err
		}
		f.recycles = !deltas
		if f.file, err = ipc.NewFileReader(f.content, ipc.WithAllocator(&f.allocator)); err == nil {
			f.schema = f.file.Schema()
		}
		return err
	}
	if err := verifyStream(f.content); err != nil {
		return err
	}
	if f.stream, err = ipc.NewReader(f.content, ipc.WithAllocator(&f.allocator)); err == nil {
		f.schema = f.stream.Schema()
	}
	return err
}

// Open reads the schema of a file or stream.
func Open(r *io.SectionReader) (f *File, err error) {
	defer Recover(&err)
	f = &File{content: r}
	if err := f.open(); err != nil {
		return nil, Damaged(err)
	}
	if f.schema.Metadata().FindKey("ppgd.format") >= 0 {
		return nil, table.Problemf(0, "", "this file is part of a shard folder; name that folder alone")
	}
	return f, nil
}

// Fields returns the columns.
func (f *File) Fields() []table.Field { return Fields(f.schema) }

// Dates names the columns whose type is a date or a time.
func (f *File) Dates() []string { return Dates(f.schema) }

// Groups returns the number of parts that can be read on their own: the record batches of a file.
func (f *File) Groups() int {
	if f.file == nil {
		return 1
	}
	return f.file.NumRecords()
}

// A scratch is the memory of one Read. A large file is read in many parts, and none should grow its own.
type scratch struct {
	arena     arena
	converter Converter
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

// Read yields the groups from first up to end.
func (f *File) Read(first, end int, selection table.Selection, yield func(*table.Batch) error) error {
	s := scratches.Get().(*scratch)
	defer scratches.Put(s)
	c, lender := &s.converter, &s.arena
	c.Selection, c.Rows = selection, 0
	if f.recycles {
		f.allocator.arena = lender
		defer func() { f.allocator.arena = nil }()
	}
	for i := first; i < end || f.file == nil; i++ {
		lender.reset()
		record, err := f.record(i)
		if record == nil {
			return err
		}
		if err := c.Convert(record, yield); err != nil {
			return err
		}
	}
	return nil
}

// record returns nil at the end of a stream.
func (f *File) record(i int) (record arrow.Record, err error) {
	defer Recover(&err)
	if f.file != nil {
		if _, err = verifyBlock(f.content, f.batches[i]); err == nil {
			record, err = f.file.RecordAt(i)
		}
	} else if f.stream.Next() {
		record = f.stream.Record()
	} else {
		err = f.stream.Err()
	}
	if err != nil {
		return nil, Damaged(err)
	}
	return record, nil
}
