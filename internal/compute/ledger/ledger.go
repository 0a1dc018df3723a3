// Package ledger divides the memory of this process between a fit and a worker, which may both run in it.
//
// The fit comes first, as it cannot stream. It may claim all but the least that the worker needs, and the worker
// keeps shards in what is left. The garbage collector is held to what the shards leave. Like the collector's own
// limit, the ledger is one for the whole process. Until it has a limit, it has room for everything.
package ledger

import (
	"math"
	"runtime/debug"
	"sync"
)

const (
	// CodeBytes is the part of the binary that is resident. It is that much where Linux maps files in large pages.
	CodeBytes = 78 << 20
	// BaseBytes is the heap of a process that has no data.
	BaseBytes = 16 << 20
	// A task of a conversion takes from leastTaskBytes to about taskBytes.
	leastTaskBytes, taskBytes = 64 << 20, 200 << 20
)

// A Plan is what a fit expects to need, in bytes.
type Plan struct {
	// Idle is in use while no lane is at work. The others include it.
	Idle int64
	// Least is sure to be needed. Single is enough for one lane at a time whatever its working set, and Most for all.
	Least, Single, Most int64
}

// A Worker is what the workers need of the limit, in bytes.
type Worker struct {
	// Heap, besides BaseBytes, and Buffers are needed however few shards stay in memory.
	Heap, Buffers int64
	// OffHeap is what they take now outside this heap: shards and buffers, or processes of their own.
	OffHeap int64
}

var (
	// mu guards the variables after it.
	mu     sync.Mutex
	limit  int64
	plan   Plan
	worker Worker
	// claimed is the most that the fit has asked for.
	claimed int64
	// machine is the memory that there is, or 0 if that is not known.
	machine int64

	planned  = make(chan struct{})
	announce = sync.OnceFunc(func() { close(planned) })
)

// update makes a change, and then sets the collector's limit. That leaves a sixteenth for what is allocated
// while it runs. It is never below what is in use, where it would have the collector run all the time. A claim
// allows for the worst step, and a third of it was found to be unused even then.
func update(change func()) {
	mu.Lock()
	defer mu.Unlock()
	if change(); limit == 0 {
		return
	}
	inUse := max(claimed/3*2, BaseBytes) + worker.Heap
	if worker.Heap == 0 {
		inUse = max(inUse, leastTaskBytes)
	}
	debug.SetMemoryLimit(max((limit-CodeBytes-worker.OffHeap)/16*15, inUse))
}

func read[T any](value func() T) T {
	mu.Lock()
	defer mu.Unlock()
	return value()
}

// SetLimit says how many bytes the process may take. 0 is no limit.
func SetLimit(bytes int64) { update(func() { limit = bytes }) }

// SetMachine says how much memory the machine, or the container, has for the process.
func SetMachine(bytes int64) { update(func() { machine = bytes }) }

// Foresee makes the machine's memory the limit, if there is none and a fit that may need so many bytes comes near it.
// Without a limit, garbage doubles the heap. Smaller fits are spared what keeping to one costs.
func Foresee(bytes int64) {
	update(func() {
		if limit == 0 && 2*bytes > machine {
			limit = machine
		}
	})
}

// IsMachine tells whether the limit is the machine's memory.
func IsMachine() bool { return read(func() bool { return limit == machine }) }

// Limit returns the limit, or 0 if there is none.
func Limit() int64 { return read(func() int64 { return limit }) }

// Room returns the most that the fit may claim.
func Room() int64 { return read(room) }

func room() int64 {
	if limit == 0 {
		return math.MaxInt64
	}
	return limit - CodeBytes - worker.Heap - worker.Buffers
}

// Expect records the plan of a fit that has yet to start, and claims the least of it.
func Expect(p Plan) {
	update(func() { plan, claimed = p, p.Least })
	announce()
}

// Planned is closed by the first call of Expect.
func Planned() <-chan struct{} { return planned }

// Expected returns what Expect was given.
func Expected() Plan { return read(func() Plan { return plan }) }

// Claim says that the fit is about to need so many bytes. The worker makes way before its next round.
func Claim(bytes int64) {
	if Limit() > 0 && bytes > Claimed() {
		// Growing in steps keeps a slowly growing working set from resettling the shards each round.
		update(func() { claimed = max(bytes, min(bytes+bytes/8, room())) })
	}
}

// Claimed returns the most that the fit has asked for under a limit.
func Claimed() int64 { return read(func() int64 { return claimed }) }

// Conversions returns how many tasks of a conversion may run at once in a process with a limit, or with none if that is 0.
func Conversions(threads int, limitBytes int64) int {
	if limitBytes > 0 {
		threads = min(threads, int((limitBytes-CodeBytes)/taskBytes))
	}
	return max(threads, 1)
}

// SetWorker records what the workers need.
func SetWorker(w Worker) { update(func() { worker = w }) }
