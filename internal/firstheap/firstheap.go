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
	// graceBytes is how much may be allocated before the next collection.
	graceBytes   = 64 << 20
	stretchBytes = 384 << 20
)

// An extent has an address, and not a pointer, as its memory must be free for others.
type extent struct{ address, bytes uintptr }

var stretch [2]extent

// Neither allocation is touched, so neither takes memory.
func init() {
	ballast := make([]byte, graceBytes)
	stretch = [...]extent{extentOf(ballast), extentOf(make([]byte, stretchBytes-graceBytes))}
	useHugePages(true)
	runtime.GC()
	runtime.KeepAlive(ballast)
}

func extentOf(b []byte) extent { return extent{uintptr(unsafe.Pointer(&b[0])), uintptr(len(b))} }

// Undo returns to small pages, for a process with a memory budget: huge ones keep freed memory resident.
func Undo() { useHugePages(false) }
