package holder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"

	"github.com/ppgd/ppgd/internal/compute/offheap"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/shard"
)

// A loaded shard has been read and verified. The zero value is one that has not.
type loaded struct {
	memory []byte
	// blocks point into memory.
	blocks []shard.Block
	// mapped tells that memory is backed by a file, so that only the pages in use take room. A block is stored
	// by column, so a round then reads just the columns that it needs.
	mapped bool
	// path is where the shard is. For a local one, original describes the file from before it was read.
	path     string
	original fs.FileInfo
}

func (l *loaded) free() {
	offheap.Free(l.memory)
	*l = loaded{}
}

// pageOut backs the memory by the shard's own file or, for one in a bucket, by a local copy. If it cannot,
// it frees the shard.
func (l *loaded) pageOut() error {
	file, err := l.backingFile()
	if err == nil {
		defer file.Close()
		err = offheap.Replace(l.memory, file)
	}
	if l.mapped = true; err != nil {
		l.free()
	}
	return err
}

var errReplaced = errors.New("the shard's file has been replaced or removed")

func (l *loaded) backingFile() (*os.File, error) {
	if storage.IsURL(l.path) {
		return localCopy(l.memory)
	}
	// Without O_NONBLOCK, opening what is no longer a plain file could wait for ever.
	file, err := os.OpenFile(l.path, os.O_RDONLY|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, errReplaced
	}
	if now, err := file.Stat(); err != nil || !os.SameFile(now, l.original) || l.differs(now) {
		file.Close()
		return nil, errReplaced
	}
	return file, nil
}

func (l *loaded) differs(now fs.FileInfo) bool {
	return now.Size() != l.original.Size() || !now.ModTime().Equal(l.original.ModTime())
}

// overwritten tells that the memory may no longer hold what was verified. A file that was only renamed
// over or removed lives on for its mapping.
func (l *loaded) overwritten() bool {
	if !l.mapped || l.original == nil {
		return false
	}
	now, err := os.Stat(l.path)
	return err == nil && os.SameFile(now, l.original) && l.differs(now)
}

const (
	// spareDiskBytes is left free for the logs, the uploads and the model that may share the disk.
	spareDiskBytes = 1 << 30
	// tmpfsMagic is the type that Linux gives a file system in memory.
	tmpfsMagic = 0x01021994
)

// localCopy returns a temporary file that has no name, so that no kill can leave it behind.
func localCopy(content []byte) (*os.File, error) {
	dir := os.TempDir()
	var disk unix.Statfs_t
	if err := unix.Statfs(dir, &disk); err != nil {
		return nil, fmt.Errorf("%s: %w", dir, err)
	}
	if disk.Type == tmpfsMagic {
		return nil, fmt.Errorf("%s is in memory (TMPDIR says where copies go)", dir)
	}
	if free := int64(disk.Bavail) * int64(disk.Bsize); free < int64(len(content))+spareDiskBytes { //nolint:unconvert // The types differ by system.
		return nil, fmt.Errorf("%s has only %s free (TMPDIR says where copies go)", dir, human.Bytes(free))
	}
	file, err := os.CreateTemp(dir, "ppgd-shard-")
	if err != nil {
		return nil, err
	}
	_ = os.Remove(file.Name())
	if _, err := file.Write(content); err != nil {
		file.Close()
		return nil, err
	}
	return file, nil
}
