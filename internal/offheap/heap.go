package offheap

import "runtime"

// PrepareHeap asks for huge pages under the next stretch of the Go heap, without touching it. Page
// faults on a new heap are otherwise half the time of a small fit on a virtual machine.
func PrepareHeap() {
	const bytes = 128 << 20
	preferHugePages(make([]byte, bytes))
	runtime.GC()
}
