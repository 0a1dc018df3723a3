package storage

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
)

// PendingPrefix starts the name of a local file that is not yet committed. A kill can leave one behind.
const PendingPrefix = ".ppgd-pending-"

type disk struct{}

type diskFile struct {
	*os.File
	size int64
}

func (f diskFile) Size() int64 { return f.size }

func (f diskFile) ReadAt(p []byte, offset int64) (int, error) {
	n, err := f.File.ReadAt(p, offset)
	moved.Add(uint64(n))
	return n, err
}

func (f diskFile) Section(offset int64) io.ReadCloser {
	return io.NopCloser(io.NewSectionReader(f, offset, f.size-offset))
}

func readLocal(path string) ([]byte, error) {
	data, err := os.ReadFile(path)
	moved.Add(uint64(len(data)))
	return data, absence(path, err)
}

// absence makes a path below a plain file absent, as it would be in a bucket.
func absence(path string, err error) error {
	if errors.Is(err, syscall.ENOTDIR) {
		return &fs.PathError{Op: "open", Path: path, Err: fs.ErrNotExist}
	}
	return err
}

func (disk) open(_ context.Context, path string) (File, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, absence(path, err)
	}
	info, err := f.Stat()
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return diskFile{f, info.Size()}, nil
}

func (disk) stat(_ context.Context, path string) (Entry, error) {
	info, err := os.Stat(path)
	if err != nil {
		return Entry{}, absence(path, err)
	}
	if info.IsDir() {
		return Entry{}, fmt.Errorf("%s is a folder: %w", path, fs.ErrNotExist)
	}
	return Entry{Name: info.Name(), Size: info.Size(), Modified: info.ModTime()}, nil
}

func (disk) list(_ context.Context, dir string) ([]Entry, error) {
	entries, err := walk(dir, "", nil)
	slices.SortFunc(entries, func(a, b Entry) int { return strings.Compare(a.Name, b.Name) })
	return entries, err
}

// walk follows symbolic links, which filepath.WalkDir would pass over in silence.
func walk(dir, prefix string, entries []Entry) ([]Entry, error) {
	children, err := os.ReadDir(dir)
	if errors.Is(absence(dir, err), fs.ErrNotExist) {
		return entries, nil
	} else if err != nil {
		return nil, err
	}
	for _, child := range children {
		path := filepath.Join(dir, child.Name())
		info, err := os.Stat(path)
		switch {
		case errors.Is(err, fs.ErrNotExist) && child.Type()&fs.ModeSymlink == 0:
			// It was deleted since the folder was read.
		case err != nil:
			return nil, err
		case !info.IsDir():
			entries = append(entries, Entry{Name: prefix + child.Name(), Size: info.Size(), Modified: info.ModTime()})
		case child.Name() != "lost+found":
			if entries, err = walk(path, prefix+child.Name()+"/", entries); err != nil {
				return nil, err
			}
		}
	}
	return entries, nil
}

func (disk) remove(_ context.Context, path string) error {
	if err := absence(path, os.Remove(path)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func (disk) create(_ context.Context, path string, sync bool) (Writer, error) {
	mode := fs.FileMode(0o666)
	if info, err := os.Stat(path); err == nil {
		if !info.Mode().IsRegular() {
			// A rename would replace the device or pipe itself.
			f, err := os.OpenFile(path, os.O_WRONLY, 0)
			if err != nil {
				return nil, err
			}
			return deviceWriter{f}, nil
		}
		mode = info.Mode().Perm()
		if path, err = filepath.EvalSymlinks(path); err != nil {
			return nil, err
		}
	}
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, writeError(path, err)
	}
	f, err := os.OpenFile(filepath.Join(dir, PendingPrefix+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return nil, writeError(path, err)
	}
	return &diskWriter{file: f, path: path, sync: sync}, nil
}

// writeError names the file that was asked for in place of the pending one.
func writeError(path string, err error) error {
	if err == nil {
		return nil
	}
	if cause := errors.Unwrap(err); cause != nil {
		err = cause
	}
	return &fs.PathError{Op: "write", Path: path, Err: err}
}

type diskWriter struct {
	file *os.File
	path string
	sync bool
	done bool
}

func (w *diskWriter) Write(p []byte) (int, error) {
	n, err := w.file.Write(p)
	moved.Add(uint64(n))
	return n, writeError(w.path, err)
}

func (w *diskWriter) Sync() error { return writeError(w.path, w.file.Sync()) }

func (w *diskWriter) Commit() error {
	defer w.Abort()
	if w.sync {
		if err := w.Sync(); err != nil {
			return err
		}
	}
	if err := w.file.Close(); err != nil {
		return writeError(w.path, err)
	}
	if err := os.Rename(w.file.Name(), w.path); err != nil {
		return writeError(w.path, err)
	}
	w.done = true
	if w.sync {
		syncFolder(filepath.Dir(w.path))
	}
	return nil
}

// syncFolder makes a rename last. Some file systems cannot sync a folder, which is no reason to fail.
func syncFolder(dir string) {
	if f, err := os.Open(dir); err == nil {
		_ = f.Sync()
		_ = f.Close()
	}
}

func (w *diskWriter) Abort() {
	if !w.done {
		w.done = true
		_ = w.file.Close()
		_ = os.Remove(w.file.Name())
	}
}

type deviceWriter struct{ *os.File }

func (w deviceWriter) Sync() error   { return nil }
func (w deviceWriter) Commit() error { return w.Close() }
func (w deviceWriter) Abort()        { _ = w.Close() }
