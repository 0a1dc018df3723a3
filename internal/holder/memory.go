package holder

import (
	"fmt"

	"golang.org/x/sys/unix"
)

// allocate returns page-aligned memory outside the Go heap. Inside it, shards would let garbage grow
// to their own size before each collection.
func allocate(bytes int64) ([]byte, error) {
	memory, err := unix.Mmap(-1, 0, int(max(bytes, 1)), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		return nil, fmt.Errorf("allocating %d bytes for a shard (--memory makes a worker stream): %w", bytes, err)
	}
	preferHugePages(memory)
	return memory, nil
}

// free takes nil or a whole result of allocate.
func free(memory []byte) {
	if memory != nil {
		_ = unix.Munmap(memory) // It fails only on memory that allocate did not return.
	}
}
