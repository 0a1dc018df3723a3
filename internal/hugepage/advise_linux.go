package hugepage

import "golang.org/x/sys/unix"

// Advise asks for huge pages under memory that starts on a page. It is only advice.
func Advise(memory []byte) { _ = unix.Madvise(memory, unix.MADV_HUGEPAGE) }
