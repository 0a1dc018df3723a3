package worker

import (
	"sync"
	"syscall"
	"time"
)

const (
	// activityWindow spans many of the kernel's 10 ms accounting ticks, and is under the shortest lease.
	activityWindow = 300 * time.Millisecond
	// An idle worker uses well under one part in idleRatio of a core.
	idleRatio = 50
)

// activity measures the progress of work that has no counter of its own, such as converting a file or
// reading a manifest, by the processor time of the whole process. Work that waits on a dead disk uses none.
type activity struct {
	mu      sync.Mutex
	running int
	ticks   uint64
	// used is the processor time at sampled.
	used    time.Duration
	sampled time.Time
}

// begin counts processor time as progress until end is called.
func (a *activity) begin() { a.add(1) }
func (a *activity) end()   { a.add(-1) }

func (a *activity) add(n int) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.running += n
}

func (a *activity) count() uint64 {
	a.mu.Lock()
	defer a.mu.Unlock()
	var usage syscall.Rusage
	elapsed := time.Since(a.sampled)
	if a.running == 0 || elapsed < activityWindow || syscall.Getrusage(syscall.RUSAGE_SELF, &usage) != nil {
		return a.ticks
	}
	used := time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	if used-a.used > elapsed/idleRatio {
		a.ticks++
	}
	a.used, a.sampled = used, time.Now()
	return a.ticks
}
