package firstheap

import "syscall"

func useHugePages(huge bool) {
	advice := uintptr(syscall.MADV_NOHUGEPAGE)
	if huge {
		advice = syscall.MADV_HUGEPAGE
	}
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, stretch, stretchBytes, advice) // It is only advice.
}
