// Package pass answers a round's request by one pass over blocks of rows.
//
// A block's sums depend on the block and the query alone, and are added to the reply exactly. So
// the reply does not depend on the number of threads or on which of them took which block.
package pass

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/data/packed"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// A Source is one shard's worth of blocks.
type Source struct {
	// Validation tells that the rows belong to the validation set.
	Validation bool
	// Blocks holds the blocks of a resident shard.
	Blocks []packed.Block
	// Stream, unless nil, fetches the blocks instead. They must stay valid until the next call of
	// any Stream with the same thread, a number below the engine's threads.
	Stream func(ctx context.Context, thread int) ([]packed.Block, error)
}

// An Engine answers requests about one data set, one at a time.
type Engine struct {
	conditioning *conditioning
	weight       float64
	ticks        atomic.Uint64

	// running guards the threads' scratch space.
	running  sync.Mutex
	threads  []*thread
	outcomes outcomeCache
}

// New returns an engine for the training set that m describes. It keeps no reference to m.
func New(m *packed.Manifest, threads int) *Engine {
	c := &conditioning{units: make([]unit, m.Features+1)}
	for j := range m.Features {
		c.measure(j, m.Stats.Mean[j], m.Stats.Std[j], m.Stats.Density[j])
	}
	return newEngine(c, m.Weight, threads)
}

// Open is New for a manifest without its statistics. scan must tell them for the features in ascending order.
func Open(m *packed.Manifest, threads int, scan func(use func(feature int, mean, std float64, density float32)) error) (*Engine, error) {
	c := &conditioning{units: make([]unit, m.Features+1)}
	if err := scan(c.measure); err != nil {
		return nil, err
	}
	return newEngine(c, m.Weight, threads), nil
}

func newEngine(c *conditioning, weight float64, threads int) *Engine {
	c.set(c.features(), -1, 1) // The intercept.
	e := &Engine{conditioning: c, weight: weight, threads: make([]*thread, max(threads, 1))}
	for i := range e.threads {
		e.threads[i] = &thread{id: i, engine: e}
	}
	return e
}

// Ticks returns a count that rises while a Run is getting on. It may be called at any time.
func (e *Engine) Ticks() uint64 { return e.ticks.Load() }

// Run answers request over the sources. Nothing touches their blocks once it has returned.
func (e *Engine) Run(ctx context.Context, request *ppgdpb.Request, sources []Source) (*ppgdpb.Reply, error) {
	if err := round.CheckRequest(request, e.conditioning.features()); err != nil {
		return nil, err
	}
	e.running.Lock()
	defer e.running.Unlock()
	e.outcomes.age()
	p := newPlan(request, e.conditioning)
	tasks := p.tasks(sources, len(e.threads))

	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	var next atomic.Int64
	work := func(t *thread) {
		for i := next.Add(1) - 1; i < int64(len(tasks)); i = next.Add(1) - 1 {
			if err := t.run(ctx, p, tasks[i]); err != nil {
				cancel(err)
				return
			}
		}
	}
	var helpers sync.WaitGroup
	for i := 1; i < min(len(e.threads), len(tasks)); i++ {
		helpers.Go(func() { work(e.threads[i]) })
	}
	work(e.threads[0])
	helpers.Wait()
	if err := context.Cause(ctx); err != nil {
		return nil, err
	}
	return p.reply(), nil
}

// Over returns a runner that answers every request over the same sources.
func (e *Engine) Over(sources []Source) round.Runner { return runner{e, sources} }

type runner struct {
	engine  *Engine
	sources []Source
}

func (r runner) Run(ctx context.Context, request *ppgdpb.Request) (*ppgdpb.Reply, error) {
	return r.engine.Run(ctx, request, r.sources)
}
