package pool

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/cluster/link"
	"github.com/ppgd/ppgd/internal/compute/ledger"
	"github.com/ppgd/ppgd/internal/progress"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

const (
	// retryAfter is the least time before a worker that failed a task gets another. Without it, a dead
	// worker, which fails fastest, would draw every task.
	retryAfter = 500 * time.Millisecond
	// maxStalls bounds the doubling of a task's patience, at 43 minutes with the default lease.
	maxStalls = 8
	// stallRestRatio is for how many times its patience a worker that stalled is passed over, so that one
	// which always stalls delays a task only a fifth of the time.
	stallRestRatio = 4
)

// A hand is a worker that converts.
type hand struct {
	*peer
	busy int
	// After a failure it rests until retry, and until trusted as well while any other worker is sound.
	retry, trusted time.Time
}

func (h *hand) slots() int {
	if h.failing {
		return 1
	}
	return ledger.Conversions(h.Threads, h.MemoryBytes)
}

// A Converter is an ingest.Executor over a job's workers. A task whose worker fails goes to another.
type Converter struct {
	config Config
	// queue admits one task at a time to the search for a worker.
	queue chan struct{}
	freed chan struct{}

	mu      sync.Mutex
	hands   map[string]*hand
	trouble trouble
	waiting bool
}

// NewConverter returns a converter that has yet to contact any worker.
func NewConverter(config Config) *Converter {
	return &Converter{config: config, queue: make(chan struct{}, 1), freed: make(chan struct{}, 1), hands: map[string]*hand{}}
}

// Close ends every connection.
func (c *Converter) Close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, h := range c.hands {
		h.close()
	}
}

// Do implements ingest.Executor.
func (c *Converter) Do(ctx context.Context, task []byte) ([]byte, error) {
	for stalls := 0; ; {
		h, err := c.take(ctx)
		if err != nil {
			return nil, err
		}
		patience := c.config.Patience << min(stalls, maxStalls)
		result, err := c.call(ctx, h, task, patience)
		var rest time.Duration
		if errors.Is(err, link.ErrStalled) {
			stalls++
			rest = stallRestRatio * patience
		}
		if err == nil || ctx.Err() != nil || final(h.peer, err) {
			c.give(h, nil, 0)
			return result, err
		}
		c.give(h, err, rest)
	}
}

func (c *Converter) call(ctx context.Context, h *hand, task []byte, patience time.Duration) ([]byte, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	go func() {
		c.config.Watcher.AwaitDeparture(ctx, h.ID)
		cancel(job.ErrLeft)
	}()
	return h.link.Convert(ctx, &ppgdpb.ConvertRequest{Caller: &ppgdpb.Caller{Term: c.config.Term, Worker: h.ID}, Task: task}, patience)
}

// take waits for a worker with a free slot.
func (c *Converter) take(ctx context.Context) (*hand, error) {
	select {
	case c.queue <- struct{}{}:
		defer func() { <-c.queue }()
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	for {
		view := c.config.Watcher.View()
		if h, err := c.pick(view); h != nil || err != nil {
			return h, err
		}
		select {
		case <-c.freed:
		case <-view.Stale():
		case <-time.After(retryAfter):
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}

// pick takes a slot of the least busy worker, if any is free.
func (c *Converter) pick(view *job.View) (*hand, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	var usable []*hand
	sound := false
	for _, w := range view.Workers {
		h := c.hands[w.ID]
		if h == nil {
			h = &hand{peer: c.config.dial(w)}
			c.hands[w.ID] = h
		}
		if h.err != nil {
			c.trouble.last = h.blame(h.err)
		} else if !w.Draining {
			usable, sound = append(usable, h), sound || !h.failing
		}
	}
	c.report(len(usable) == 0)
	if _, hopeless := c.trouble.check(len(usable) == 0, c.config.Timeout); hopeless {
		return nil, c.config.giveUp(c.trouble.last)
	}
	var best *hand
	now := time.Now()
	for _, h := range usable {
		rested := now.After(h.retry) && (!sound || now.After(h.trusted))
		if rested && h.busy < h.slots() && (best == nil || h.busy < best.busy) {
			best = h
		}
	}
	if best != nil {
		best.busy++
	}
	return best, nil
}

func (c *Converter) report(waiting bool) {
	if waiting == c.waiting {
		return
	}
	c.waiting = waiting
	c.config.Report(func(j *progress.Job) {
		j.Phase, j.Detail = progress.Converting, ""
		if waiting {
			j.Phase, j.Detail = progress.Waiting, c.config.waitingFor("a worker")
		}
	})
}

// give returns a slot, with the failure of its task if there was one.
func (c *Converter) give(h *hand, err error, rest time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	h.busy--
	if err == nil {
		h.failing, c.trouble = false, trouble{}
	} else {
		c.trouble.fail(h.blame(err), true)
		h.retry, h.trusted = time.Now().Add(retryAfter), time.Now().Add(rest)
	}
	select {
	case c.freed <- struct{}{}:
	default:
	}
}
