package source

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"

	"github.com/ppgd/ppgd/internal/data/format/delimited"
	"github.com/ppgd/ppgd/internal/data/format/plaintext"
	"github.com/ppgd/ppgd/internal/data/format/plink"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/fault"
)

// A Format is a kind of file. All but Shards are values of --input-format.
type Format string

// The formats.
const (
	CSV     Format = "csv"
	LIBSVM  Format = "libsvm"
	Parquet Format = "parquet"
	Arrow   Format = "arrow"
	Shards  Format = "shards"
)

// A File is one input. Once probed it can be sent to another process, unless it is a Pipe.
type File struct {
	// Path is absolute, and Name is what messages show.
	Path, Name string
	Size       int64
	Modified   time.Time
	Partitions []Partition
	// Pipe tells that the file can be read only once, and only by this process.
	Pipe bool

	// Probe sets the rest. A file that holds nothing has no Fields.
	Format                Format
	Fields                []table.Field
	Compression, Encoding string
	// Start is the offset of the first row in the decoded text, and Before counts the lines ahead of it.
	Start, Before int64
	Newline       byte
	Layout        *delimited.Layout
	// Groups counts the parts of a binary file that can be read on their own.
	Groups int
	// Manifest is that of a shard folder, as JSON.
	Manifest []byte
	// Dates names the columns whose stated type is a date or a time.
	Dates []string
	// Variants lists those of a shard folder that are read as columns.
	Variants []plink.Column
	// Rows, unless nil, is read in place of the file's own rows, in one split and only by this process.
	Rows RowReader

	// rest is what a pipe still holds, with what Probe took from it put back.
	rest io.Reader
	pipe *io.PipeReader
	// copy holds a binary file that came through a pipe or a decompressor.
	copy     *os.File
	copySize int64
}

// A RowReader yields batches as File.Read does.
type RowReader func(ctx context.Context, selection table.Selection, yield func(*table.Batch) error) error

func (f *File) isText() bool { return f.Format == CSV || f.Format == LIBSVM }

// Origin returns where the file's first row is.
func (f *File) Origin() table.Origin {
	if f.isText() {
		return table.Origin{File: f.Name, Unit: "line", Before: f.Before}
	}
	return table.Origin{File: f.Name, Unit: "row"}
}

// Positions returns the number of columns of a table without a header, and 0 for any other file.
func (f *File) Positions() int {
	if f.Layout == nil || f.Layout.Header {
		return 0
	}
	return len(f.Layout.Names)
}

// openPipe returns a reader that ends with ctx, which a read of the pipe itself would not.
func (f *File) openPipe(ctx context.Context) io.Reader {
	if f.rest != nil {
		return f.rest
	}
	r, w := io.Pipe()
	context.AfterFunc(ctx, func() { w.CloseWithError(ctx.Err()) })
	go func(path string) { w.CloseWithError(copyPipe(w, path)) }(f.Path)
	f.rest, f.pipe = r, r
	return r
}

func copyPipe(w io.Writer, path string) (err error) {
	in := os.Stdin
	if path != Stdin {
		if in, err = os.Open(path); err != nil {
			return err
		}
		defer in.Close()
	}
	// Standard input may be a file.
	before, statErr := in.Stat()
	if _, err = io.Copy(w, in); err != nil || statErr != nil || !before.Mode().IsRegular() {
		return err
	}
	after, err := in.Stat()
	if err != nil {
		return err
	}
	return compare("standard input", stamp{before.Size(), before.ModTime()}, stamp{after.Size(), after.ModTime()})
}

// endPipe wakes a read that waits for a pipe whose rest is not wanted.
func (f *File) endPipe() {
	if f.pipe != nil {
		_ = f.pipe.Close()
	}
}

// Spool copies a pipe to a path, which the file is read from after that.
func (f *File) Spool(ctx context.Context, path string) error {
	w, err := storage.CreateScratch(ctx, path)
	if err != nil {
		return err
	}
	defer w.Abort()
	if f.Size, err = io.Copy(&RoomGuard{Out: w, Dir: filepath.Dir(path), Input: f.Name, Read: new(atomic.Int64)}, f.openPipe(ctx)); err != nil {
		return err
	}
	f.Path, f.Pipe, f.rest = path, false, nil
	return w.Commit()
}

// Open opens a file that is no Pipe, and checks that it has the size that it was found with.
func (f *File) Open(ctx context.Context) (storage.File, error) {
	stored, err := storage.Open(ctx, f.Path)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) {
		return nil, fault.Inputf("%w; every process of a job must be able to read the data", err)
	} else if err != nil {
		return nil, err
	}
	if stored.Size() != f.Size {
		defer stored.Close()
		return nil, compare(f.Name, stamp{size: f.Size}, stamp{size: stored.Size()})
	}
	return stored, nil
}

// stack is a reader with all that must be closed after it.
type stack struct {
	io.Reader
	closers []io.Closer
}

func (s *stack) push(r io.ReadCloser) { s.Reader, s.closers = r, append(s.closers, r) }

func (s *stack) close() {
	for _, c := range slices.Backward(s.closers) {
		_ = c.Close()
	}
}

// openStored reads the file's own bytes from an offset.
func (f *File) openStored(ctx context.Context, offset int64) (*stack, error) {
	if f.Pipe {
		return &stack{Reader: f.openPipe(ctx)}, nil
	}
	stored, err := f.Open(ctx)
	if err != nil {
		return nil, err
	}
	s := &stack{closers: []io.Closer{stored}}
	s.push(stored.Section(offset))
	return s, nil
}

func (s *stack) decompress(compression string) error {
	r, err := plaintext.Decompress(s.Reader, compression)
	if err == nil {
		s.push(r)
	}
	return err
}

// counted adds the bytes that pass through it to a total.
type counted struct {
	io.Reader
	total *atomic.Int64
}

func (c counted) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.total.Add(int64(n))
	return n, err
}
