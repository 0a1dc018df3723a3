package source

import (
	"context"
	"errors"
	"io"
	"os"
	"sync/atomic"

	"github.com/ppgd/ppgd/internal/data/format/arrowtable"
	"github.com/ppgd/ppgd/internal/data/format/parquet"
	"github.com/ppgd/ppgd/internal/data/prefetch"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/data/table"
)

// A columnar is an open Parquet or Arrow file.
type columnar interface {
	Fields() []table.Field
	Dates() []string
	Groups() int
	Read(first, end int, selection table.Selection, yield func(*table.Batch) error) error
}

// watchedAt remembers a failure to read, which the Arrow libraries would report as damage.
type watchedAt struct {
	io.ReaderAt
	err error
}

func (w *watchedAt) ReadAt(p []byte, offset int64) (int, error) {
	n, err := w.ReaderAt.ReadAt(p, offset)
	if err != nil && !errors.Is(err, io.EOF) && offset >= 0 {
		w.err = err
	}
	return n, err
}

func (f *File) withColumnar(ctx context.Context, use func(columnar) error) error {
	content, size, done, err := f.openRandom(ctx)
	if err != nil {
		return err
	}
	defer done()
	var ahead *prefetch.Reader
	if f.seeks() && storage.IsURL(f.Path) {
		ahead = prefetch.NewReader(content, size)
		defer ahead.Close()
		content = ahead
	}
	watched := &watchedAt{ReaderAt: content}
	var c columnar
	if section := io.NewSectionReader(watched, 0, size); f.Format == Parquet {
		c, err = parquet.Open(section)
	} else {
		c, err = arrowtable.Open(section)
	}
	if err == nil {
		if p, ok := c.(*parquet.File); ok {
			p.Prefetch(ahead)
		}
		err = use(c)
	}
	if watched.err != nil {
		return watched.err
	}
	return err
}

// openRandom gives access to any offset of the content, through a local copy where it must.
func (f *File) openRandom(ctx context.Context) (content io.ReaderAt, size int64, done func(), err error) {
	if f.seeks() {
		stored, err := f.Open(ctx)
		if err != nil {
			return nil, 0, nil, err
		}
		return stored, f.Size, func() { _ = stored.Close() }, nil
	}
	if f.copy == nil {
		if f.copy, f.copySize, err = f.unpack(ctx); err != nil {
			return nil, 0, nil, err
		}
	}
	return f.copy, f.copySize, func() {
		// A pipe cannot be read again, so its copy stays open until the File is collected.
		if !f.Pipe {
			_ = f.copy.Close()
			f.copy = nil
		}
	}, nil
}

// unpack copies the content to a temporary file that has no name, so that no kill can leave it behind.
func (f *File) unpack(ctx context.Context) (*os.File, int64, error) {
	s, err := f.openStored(ctx, 0)
	if err != nil {
		return nil, 0, err
	}
	defer s.close()
	var read atomic.Int64
	s.Reader = counted{s.Reader, &read}
	if err := s.decompress(f.Compression); err != nil {
		return nil, 0, err
	}
	temporary, err := os.CreateTemp("", "ppgd-input-")
	if err != nil {
		return nil, 0, err
	}
	_ = os.Remove(temporary.Name())
	size, err := io.Copy(&RoomGuard{Out: temporary, Dir: os.TempDir(), Input: f.Name, Size: f.Size, Read: &read}, s.Reader)
	if err != nil {
		return nil, 0, errors.Join(err, temporary.Close())
	}
	return temporary, size, nil
}
