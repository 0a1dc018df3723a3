package ledger

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

func measure(name string) int64 {
	sample := []metrics.Sample{{Name: name}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}

// retained returns the bytes that the Go runtime holds, garbage and free space included.
func retained() int64 {
	return measure("/memory/classes/total:bytes") - measure("/memory/classes/heap/released:bytes")
}

// Live collects garbage, and returns the bytes that the Go runtime then needs.
func Live() int64 {
	// What lies in a sync.Pool takes two collections.
	runtime.GC()
	debug.FreeOSMemory()
	return retained()
}

// MakeRoom collects garbage now if allocating so many bytes would pass the collector's limit. Left to itself the
// collector starts only after the allocation, and the peak has both.
func MakeRoom(bytes int64) {
	// The collector keeps up with allocations that are smaller.
	const largeBytes = 4 << 20
	if bytes >= largeBytes {
		shrink(bytes)
	}
}

// Shrink brings the heap under a limit that has just been lowered.
func Shrink() { shrink(0) }

// shrink gives the free space back too, as it may lie in pieces that are too small for what is coming.
func shrink(comingBytes int64) {
	for range 2 {
		if Limit() > 0 && retained()+comingBytes > measure("/gc/gomemlimit:bytes") {
			debug.FreeOSMemory()
		}
	}
}
