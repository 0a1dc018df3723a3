package firstheap

import "syscall"

func useHugePages(huge bool) {
	advice := uintptr(syscall.MADV_NOHUGEPAGE)
	if huge {
		advice = syscall.MADV_HUGEPAGE
	}
	for _, e := range stretch {
		_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, e.address, e.bytes, advice) // It is only advice.
	}
}
