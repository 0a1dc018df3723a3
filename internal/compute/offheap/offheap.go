// Package offheap allocates memory that the garbage collector does not count. In the heap, shards would
// let garbage grow to their own size before each collection.
package offheap

import (
	"fmt"

	"golang.org/x/sys/unix"
)

// Allocate returns page-aligned memory.
func Allocate(bytes int64) ([]byte, error) {
	memory, err := unix.Mmap(-1, 0, int(max(bytes, 1)), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		return nil, fmt.Errorf("allocating %d bytes for a shard (--memory makes a worker stream): %w", bytes, err)
	}
	preferHugePages(memory)
	return memory, nil
}

// Free takes nil or a whole result of Allocate.
func Free(memory []byte) {
	if memory != nil {
		_ = unix.Munmap(memory) // It fails only on memory that Allocate did not return.
	}
}
