// Package holder keeps a worker's shards in memory, streams those that its budget has no room for, and
// sums requests over them.
package holder

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/ppgd/ppgd/internal/compute/offheap"
	"github.com/ppgd/ppgd/internal/compute/pass"
	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/data/dataset"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/shard"
)

type resident struct {
	memory []byte
	blocks []shard.Block
}

// A Holder takes one call at a time, except for Ticks.
type Holder struct {
	data   dataset.Data
	shards []dataset.Shard
	budget Budget
	engine *pass.Engine

	// held is nil until the shards in it are settled. Those not resident are streamed.
	held     []uint32
	resident []resident
	// buffers has one entry a thread, allocated when it first streams.
	buffers [][]byte
	// roundBytes is the most heap that a round has needed so far.
	roundBytes int64
	// mapped counts the resident shards, and the buffers if any shard is streamed.
	mapped int64
	reads  atomic.Uint64
}

// New returns a holder of no shards. The manifests need not have their statistics.
func New(ctx context.Context, data dataset.Data, budget Budget) (*Holder, error) {
	engine, err := pass.Open(data.Training(), budget.threads, func(use func(int, float64, float64, float32)) error {
		return shard.ScanStats(ctx, data[0].Dir, data.Training(), use)
	})
	if err != nil {
		return nil, err
	}
	shards := data.Shards()
	return &Holder{
		data: data, shards: shards, budget: budget, engine: engine,
		resident: make([]resident, len(shards)),
		buffers:  make([][]byte, budget.threads),
	}, nil
}

// Ticks changes as long as a load or a sum advances.
func (h *Holder) Ticks() uint64 { return h.reads.Load() + h.engine.Ticks() }

// Hold loads the given shards as far as they fit beside the answer to a request, and drops all others.
// It tells whether that changed anything.
func (h *Holder) Hold(ctx context.Context, numbers []uint32, request *ppgdpb.Request) (changed bool, err error) {
	roundBytes := h.roundBytes
	if request != nil {
		if err := round.CheckRequest(request, h.data.Training().Features); err != nil {
			return false, err
		}
		// Growing in steps keeps a slowly growing working set from resettling the shards each round.
		if bytes := h.budget.round(request); bytes > roundBytes {
			roundBytes = bytes + bytes/8
		}
	}
	if h.held != nil && slices.Equal(numbers, h.held) && roundBytes == h.roundBytes {
		return false, nil
	}
	for k, number := range numbers {
		if int(number) >= len(h.shards) || k > 0 && number <= numbers[k-1] {
			return false, fmt.Errorf("shard %d is out of order, or is not among the job's %d", number, len(h.shards))
		}
	}
	h.held, h.roundBytes = nil, roundBytes
	if err := h.settle(ctx, h.choose(numbers)); err != nil {
		return true, err
	}
	h.held = append([]uint32{}, numbers...)
	return true, nil
}

// choose marks the shards to keep in memory. It favours those that are there already.
func (h *Holder) choose(numbers []uint32) (keep []bool) {
	room := h.budget.room(h.roundBytes)
	var total int64
	for _, i := range numbers {
		total += h.shards[i].Bytes
	}
	h.mapped = 0
	if total > room {
		h.mapped = h.budget.buffers()
	} else {
		h.freeBuffers()
	}
	keep = make([]bool, len(h.shards))
	for _, loaded := range []bool{true, false} {
		for _, i := range numbers {
			if (h.resident[i].memory != nil) == loaded && h.shards[i].Bytes <= room-h.mapped {
				keep[i] = true
				h.mapped += h.shards[i].Bytes
			}
		}
	}
	return keep
}

// settle drops before it loads, so that memory never holds both.
func (h *Holder) settle(ctx context.Context, keep []bool) error {
	for i := range h.resident {
		if !keep[i] {
			offheap.Free(h.resident[i].memory)
			h.resident[i] = resident{}
		}
	}
	group, ctx := errgroup.WithContext(ctx)
	// More readers than threads hide the latency of a bucket.
	group.SetLimit(2 * h.budget.threads)
	for i := range h.resident {
		if keep[i] && h.resident[i].memory == nil {
			group.Go(func() error { return h.load(ctx, i) })
		}
	}
	return group.Wait()
}

func (h *Holder) load(ctx context.Context, i int) error {
	memory, err := offheap.Allocate(h.shards[i].Bytes)
	if err != nil {
		return err
	}
	blocks, err := h.read(ctx, i, memory)
	if err != nil {
		offheap.Free(memory)
		return err
	}
	h.resident[i] = resident{memory, blocks}
	return nil
}

func (h *Holder) read(ctx context.Context, i int, memory []byte) ([]shard.Block, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	defer h.reads.Add(1)
	return h.data.Read(ctx, i, memory[:h.shards[i].Bytes])
}

// Sum answers a request over some of the shards held.
func (h *Holder) Sum(ctx context.Context, numbers []uint32, request *ppgdpb.Request) (*ppgdpb.Reply, error) {
	sources := make([]pass.Source, len(numbers))
	for k, i := range numbers {
		if _, ok := slices.BinarySearch(h.held, i); !ok || k > 0 && i <= numbers[k-1] {
			return nil, fmt.Errorf("shard %d is out of order, or is not held", i)
		}
		sources[k] = pass.Source{Validation: h.shards[i].Validation, Blocks: h.resident[i].blocks}
		if h.resident[i].memory == nil {
			sources[k].Stream = func(ctx context.Context, thread int) ([]shard.Block, error) { return h.stream(ctx, int(i), thread) }
		}
	}
	if round.MaxReplyBytes(request, int(h.budget.features)) > garbageBytes/2 {
		// The last reply's memory must be free for this one.
		runtime.GC()
	}
	return h.engine.Run(ctx, request, sources)
}

func (h *Holder) stream(ctx context.Context, i, thread int) (blocks []shard.Block, err error) {
	if h.buffers[thread] == nil {
		if h.buffers[thread], err = offheap.Allocate(h.budget.largest); err != nil {
			return nil, err
		}
	}
	return h.read(ctx, i, h.buffers[thread])
}

// Resident lists the shards in memory.
func (h *Holder) Resident() (numbers []uint32) {
	for i := range h.resident {
		if h.resident[i].memory != nil {
			numbers = append(numbers, uint32(i))
		}
	}
	return numbers
}

// Size returns the rows and the bytes of some shards.
func (h *Holder) Size(numbers []uint32) (rows, bytes int64) {
	for _, i := range numbers {
		rows += h.shards[i].Rows
		bytes += h.shards[i].Bytes
	}
	return rows, bytes
}

// HeapLimit returns the size at which garbage should be collected, to keep the whole process within
// its budget or, without one, within 1.2 times its shards plus 200 MB. It is never below what rounds need.
func (h *Holder) HeapLimit() int64 {
	limit := h.mapped/6 + 180<<20 - codeBytes
	if h.budget.memory > 0 {
		limit = min(limit, h.budget.memory-h.mapped-codeBytes)
	}
	return max(limit, h.budget.heap(h.roundBytes))
}

func (h *Holder) freeBuffers() {
	for thread, buffer := range h.buffers {
		offheap.Free(buffer)
		h.buffers[thread] = nil
	}
}

// Close frees the shards.
func (h *Holder) Close() {
	h.freeBuffers()
	for i := range h.resident {
		offheap.Free(h.resident[i].memory)
	}
	clear(h.resident)
	h.held = nil
}
