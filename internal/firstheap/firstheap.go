// Package firstheap makes a process start sooner. Importing it puts huge pages under the first stretch
// of the Go heap, and puts off the first collections. On a virtual machine, page faults and those
// collections are otherwise a fifth of the time from a small file to its model.
//
// It imports next to nothing, so that Go initialises it before the libraries that allocate as they start.
package firstheap

import (
	"runtime"
	"unsafe"
)

const (
	stretchBytes = 128 << 20
	// graceBytes is how much may be allocated before the next collection.
	graceBytes = 32 << 20
)

// stretch is an address, and not a pointer, as the memory there must be free for others.
var stretch uintptr

// Neither allocation is touched, so neither takes memory.
func init() {
	ballast := make([]byte, graceBytes)
	stretch = uintptr(unsafe.Pointer(&make([]byte, stretchBytes)[0]))
	useHugePages(true)
	runtime.GC()
	runtime.KeepAlive(ballast)
}

// Undo returns to small pages, for a process with a memory budget: huge ones keep freed memory resident.
func Undo() { useHugePages(false) }
