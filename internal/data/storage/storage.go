// Package storage reads and writes local paths and s3://, gs:// and azblob:// URLs alike.
//
// A file that does not exist gives an error that wraps fs.ErrNotExist. No error holds the user,
// password or query of a URL. No call to a bucket waits for ever, and each rides out a short outage.
package storage

import (
	"bytes"
	"context"
	"io"
	"sync/atomic"
	"time"
)

var moved atomic.Uint64

// Moved returns how many bytes this process has read and written through the package. It stands still while
// the process waits on a dead disk, or spins.
func Moved() uint64 { return moved.Load() }

// An Entry is a file found by List or Stat.
type Entry struct {
	// Name is relative to the listed folder, with forward slashes.
	Name     string
	Size     int64
	Modified time.Time
}

// A File is open for reading. It is safe for concurrent use.
type File interface {
	io.ReaderAt
	io.Closer
	Size() int64
	// Section reads from an offset to the end. On a bucket that is one request, not one a Read.
	Section(offset int64) io.ReadCloser
}

// A Writer makes a file that appears whole, on Commit, or not at all.
type Writer interface {
	io.Writer
	// Sync waits for the disk now, so that Commit need not. It does nothing on a bucket.
	Sync() error
	Commit() error
	// Abort discards what was written. After Commit it does nothing, so it can be deferred.
	Abort()
}

type backend interface {
	open(ctx context.Context, path string) (File, error)
	create(ctx context.Context, path string, sync bool) (Writer, error)
	stat(ctx context.Context, path string) (Entry, error)
	list(ctx context.Context, dir string) ([]Entry, error)
	remove(ctx context.Context, path string) error
}

func backendOf(path string) backend {
	if IsURL(path) {
		return buckets{}
	}
	return disk{}
}

// Open opens a file for reading. Reads from a bucket end when ctx does.
func Open(ctx context.Context, path string) (File, error) {
	return backendOf(path).open(ctx, path)
}

// Stat describes a file. For a folder its error wraps fs.ErrNotExist, as buckets have no folders.
func Stat(ctx context.Context, path string) (Entry, error) {
	return backendOf(path).stat(ctx, path)
}

// List returns the files in and below a folder, sorted by name. An absent folder has none.
func List(ctx context.Context, dir string) ([]Entry, error) {
	return backendOf(dir).list(ctx, dir)
}

// Remove deletes a file, or a local folder that is empty. Absence is no error.
func Remove(ctx context.Context, path string) error {
	return backendOf(path).remove(ctx, path)
}

// Create starts a file that survives a power cut once committed. It makes the parent folders.
func Create(ctx context.Context, path string) (Writer, error) {
	return backendOf(path).create(ctx, path, true)
}

// CreateScratch is Create without the wait for the disk.
func CreateScratch(ctx context.Context, path string) (Writer, error) {
	return backendOf(path).create(ctx, path, false)
}

// ReadFile returns the whole of a file.
func ReadFile(ctx context.Context, path string) ([]byte, error) {
	if IsURL(path) {
		return readObject(ctx, path)
	}
	return readLocal(path)
}

// WriteFile replaces a file as Create does.
func WriteFile(ctx context.Context, path string, data []byte) error {
	return write(ctx, path, data, true)
}

// WriteScratch replaces a file as CreateScratch does.
func WriteScratch(ctx context.Context, path string, data []byte) error {
	return write(ctx, path, data, false)
}

func write(ctx context.Context, path string, data []byte, sync bool) error {
	if IsURL(path) {
		// The bytes are at hand, so they need no spool.
		o, err := locate(ctx, path)
		if err != nil {
			return err
		}
		return o.put(ctx, bytes.NewReader(data), int64(len(data)))
	}
	w, err := disk{}.create(ctx, path, sync)
	if err != nil {
		return err
	}
	defer w.Abort()
	if _, err := w.Write(data); err != nil {
		return err
	}
	return w.Commit()
}
