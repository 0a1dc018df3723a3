// Package offheap allocates memory that the garbage collector does not count. In the heap, shards would
// let garbage grow to their own size before each collection.
package offheap

import (
	"fmt"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/ppgd/ppgd/internal/hugepage"
)

// Allocate returns page-aligned memory.
func Allocate(bytes int64) ([]byte, error) {
	// Linux aligns a mapping to its huge pages if its size is a multiple of theirs. Only then can Replace map
	// a cached file 2 MiB at a time, which was measured to be five times as fast as by small pages.
	reserved := max(bytes, 1)
	if bytes > hugepage.Bytes {
		reserved = (bytes + hugepage.Bytes - 1) / hugepage.Bytes * hugepage.Bytes
	}
	memory, err := unix.Mmap(-1, 0, int(reserved), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		return nil, fmt.Errorf("allocating %d bytes for a shard (--memory makes a worker stream): %w", bytes, err)
	}
	// The rest is never touched, so it takes no room.
	memory = memory[:max(bytes, 1)]
	hugepage.Advise(memory)
	return memory, nil
}

// Free takes nil or a whole result of Allocate.
func Free(memory []byte) {
	if memory != nil {
		_ = unix.Munmap(memory[:cap(memory)]) // It fails only on memory that Allocate did not return.
	}
}

// Replace puts a file in place of a whole result of Allocate that holds the same bytes. The address stays,
// so all that points into the memory stays valid, but it can no longer be written. The system then reads
// each page from the file when it is touched. After an error the memory is good only for Free.
func Replace(memory []byte, file *os.File) error {
	_, err := unix.MmapPtr(int(file.Fd()), 0, unsafe.Pointer(unsafe.SliceData(memory)), uintptr(len(memory)), unix.PROT_READ, unix.MAP_SHARED|unix.MAP_FIXED)
	return err
}

// Release gives back the pages of memory that Replace has put a file in. They stay in the system's cache
// for as long as nothing else needs the room.
func Release(memory []byte) { _ = unix.Madvise(memory, unix.MADV_DONTNEED) }
