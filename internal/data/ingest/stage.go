package ingest

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// A call is a task under way.
type call struct {
	done   chan struct{}
	result *result
	err    error
	size   int
	// read grows as a task in this process reads its input.
	read atomic.Int64
}

type readKey struct{}

// readCounter returns where a task reports the bytes it has read, or nil in a worker.
func readCounter(ctx context.Context) *atomic.Int64 {
	counter, _ := ctx.Value(readKey{}).(*atomic.Int64)
	return counter
}

// Tasks that wait for a worker hold memory, so both their number and their size are bounded.
const (
	maxCalls     = 1024
	maxCallBytes = 64 << 20
)

// A stage is a list of tasks whose results are used in order.
type stage struct {
	count int
	task  func(i int) task
	use   func(i int, r *result) error
	// work, unless nil, gives each task's share of the progress.
	work func(i int) int64
}

// run ends at the first error in the order of the tasks, and only once no task is under way.
func (c *conversion) run(ctx context.Context, s stage) error {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer cancel()
	var calls []*call
	held := 0
	for i := range s.count {
		for i+len(calls) < s.count && len(calls) < maxCalls && (held < maxCallBytes || len(calls) < runtime.GOMAXPROCS(0)) {
			t := s.task(i + len(calls))
			t.Resumable = c.workPrefix == resumablePrefix
			do, size, err := prepare(c.executor, &t)
			if err != nil {
				return err
			}
			next := &call{done: make(chan struct{}), size: size}
			calls, held = append(calls, next), held+size
			running.Go(func() {
				defer close(next.done)
				next.result, next.err = do(context.WithValue(ctx, readKey{}, &next.read))
			})
		}
		first := calls[0]
		if c.meter.await(calls, s.work, i); first.err != nil {
			return first.err
		}
		if err := s.use(i, first.result); err != nil {
			return err
		}
		calls[0], calls, held = nil, calls[1:], held-first.size
	}
	return nil
}
