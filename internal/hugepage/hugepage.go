// Package hugepage asks the system for huge pages under large buffers. On a virtual machine, faulting in a
// small page can cost several times as much as filling it.
package hugepage

import "unsafe"

// Bytes is the size of a huge page.
const Bytes = 2 << 20

// Make is make([]T, length, capacity), on huge pages as far as whole ones fit in it.
func Make[T any](length, capacity int) []T {
	s := make([]T, length, capacity)
	memory := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), capacity*int(unsafe.Sizeof(s[0])))
	if skip := int(-uintptr(unsafe.Pointer(unsafe.SliceData(s))) % Bytes); len(memory) >= skip+Bytes {
		Advise(memory[skip:][:(len(memory)-skip)/Bytes*Bytes])
	}
	return s
}
