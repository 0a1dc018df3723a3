package offheap

import "golang.org/x/sys/unix"

// preferHugePages saves most of the page faults of a load. It is only advice.
func preferHugePages(memory []byte) { _ = unix.Madvise(memory, unix.MADV_HUGEPAGE) }
