package ingest

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/semaphore"

	"github.com/ppgd/ppgd/internal/pack"
	"github.com/ppgd/ppgd/internal/source"
)

// An Executor has tasks done, by a call of Do in some process. A task can be done again, or twice at
// once, to no harm. The bulk of its result goes through the shard folder.
type Executor interface {
	// Do is called from many goroutines at once, and blocks until there is room for the task.
	Do(ctx context.Context, task []byte) ([]byte, error)
}

// Local returns an Executor that does up to the given number of tasks at once, in this process.
func Local(threads int) Executor {
	threads = max(threads, 1)
	return &local{threads: threads, room: semaphore.NewWeighted(int64(threads))}
}

type local struct {
	threads int
	room    *semaphore.Weighted
}

func (l *local) Do(ctx context.Context, task []byte) ([]byte, error) {
	if err := l.room.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer l.room.Release(1)
	return do(ctx, task, l.threads)
}

// Do does a task that an Executor was given, and returns its result.
func Do(ctx context.Context, task []byte) ([]byte, error) {
	return do(ctx, task, runtime.GOMAXPROCS(0))
}

// taskVersion changes whenever tasks, results or spill files do.
const taskVersion = 1

// A task has one of its pointers set, and its result has the field of the same name.
type task struct {
	Version int
	Probe   *probeTask
	Scan    *scanTask
	Means   *partTask
	Pack    *partTask
}

type result struct {
	Probe *source.File
	Scan  *scanResult
	Means []pack.Moments
}

type probeTask struct {
	File  *source.File
	Hints source.Hints
}

func do(ctx context.Context, encoded []byte, threads int) ([]byte, error) {
	var t task
	if err := gob.NewDecoder(bytes.NewReader(encoded)).Decode(&t); err != nil || t.Version != taskVersion {
		return nil, errors.New("cannot read a conversion task; run the same version of ppgd in every process of a job")
	}
	var r result
	var err error
	switch {
	case t.Probe != nil:
		r.Probe, err = t.Probe.File, t.Probe.File.Probe(ctx, t.Probe.Hints)
	case t.Scan != nil:
		r.Scan, err = t.Scan.run(ctx, threads)
	case t.Means != nil:
		r.Means, err = t.Means.means(ctx)
	case t.Pack != nil:
		err = t.Pack.pack(ctx)
	}
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = gob.NewEncoder(&out).Encode(&r)
	return out.Bytes(), err
}

// A call is a task under way.
type call struct {
	done   chan struct{}
	result []byte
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
			t.Version = taskVersion
			var encoded bytes.Buffer
			if err := gob.NewEncoder(&encoded).Encode(&t); err != nil {
				return err
			}
			next := &call{done: make(chan struct{}), size: encoded.Len()}
			calls, held = append(calls, next), held+next.size
			running.Go(func() {
				defer close(next.done)
				next.result, next.err = c.executor.Do(context.WithValue(ctx, readKey{}, &next.read), encoded.Bytes())
			})
		}
		first := calls[0]
		if c.meter.await(calls, s.work, i); first.err != nil {
			return first.err
		}
		var r result
		if err := gob.NewDecoder(bytes.NewReader(first.result)).Decode(&r); err != nil {
			return fmt.Errorf("cannot read the result of a conversion task: %w", err)
		}
		if err := s.use(i, &r); err != nil {
			return err
		}
		calls[0], calls, held = nil, calls[1:], held-first.size
	}
	return nil
}
