// Package holder keeps a worker's shards in memory, streams those that its budget has no room for, and
// sums requests over them.
package holder

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"runtime"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/ppgd/ppgd/internal/compute/ledger"
	"github.com/ppgd/ppgd/internal/compute/offheap"
	"github.com/ppgd/ppgd/internal/compute/pass"
	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/data/dataset"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/human"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/shard"
)

// A Holder takes one call at a time, except for Ticks.
type Holder struct {
	data   dataset.Data
	shards []dataset.Shard
	budget Budget
	engine *pass.Engine

	// held is nil until the shards in it are settled. Those that are not to be kept in memory are streamed.
	held   []uint32
	keep   []bool
	loaded []loaded
	// streams has one entry a thread.
	streams []stream
	// cannotMap tells that streamed shards are read and verified anew in each round, for want of a disk.
	cannotMap atomic.Bool
	// roundBytes is the most heap that a round has needed so far.
	roundBytes int64
	// overrun tells that this has passed the budget, and that the user knows.
	overrun bool
	// fitBytes is what a fit in the same process had claimed when the shards were settled.
	fitBytes int64
	// usedBytes counts the resident shards, and the buffers if any shard is streamed.
	usedBytes int64
	reads     atomic.Uint64
}

// A stream is the memory of the one streamed shard that a thread is using.
type stream struct {
	// mapped is that of a shard which is backed by a file. Any other is read into buffer.
	mapped, buffer []byte
}

func (s *stream) release() {
	if s.mapped != nil {
		offheap.Release(s.mapped)
	}
	s.mapped = nil
}

// New returns a holder of no shards. The manifests need not have their statistics.
func New(ctx context.Context, data dataset.Data, budget Budget) (*Holder, error) {
	budget = budget.beside(besidesBase(ledger.Expected().Single))
	engine, err := pass.Open(data.Training(), budget.threads, func(use func(int, float64, float64, float32)) error {
		return shard.ScanStats(ctx, data[0].Dir, data.Training(), use)
	})
	if err != nil {
		return nil, err
	}
	shards := data.Shards()
	return &Holder{
		data: data, shards: shards, budget: budget, engine: engine,
		keep: make([]bool, len(shards)), loaded: make([]loaded, len(shards)), streams: make([]stream, budget.threads),
	}, nil
}

// Ticks changes as long as a load or a sum advances.
func (h *Holder) Ticks() uint64 { return h.reads.Load() + h.engine.Ticks() }

// Hold loads the given shards as far as they fit beside the answer to a request, and drops all others.
// It tells whether that changed anything.
func (h *Holder) Hold(ctx context.Context, numbers []uint32, request *ppgdpb.Request) (changed bool, err error) {
	roundBytes, fitBytes := h.roundBytes, ledger.Claimed()
	if request != nil {
		if err := round.CheckRequest(request, h.data.Training().Features); err != nil {
			return false, err
		}
		bytes, reply := h.budget.round(request)
		if fitBytes > 0 {
			// The fit takes the reply over without a copy, and has claimed room for it.
			bytes -= reply
		}
		// Growing in steps keeps a slowly growing working set from resettling the shards each round.
		if bytes > roundBytes {
			roundBytes = bytes + bytes/8
		}
	}
	if h.held != nil && slices.Equal(numbers, h.held) && roundBytes == h.roundBytes && fitBytes == h.fitBytes {
		return false, nil
	}
	for k, number := range numbers {
		if int(number) >= len(h.shards) || k > 0 && number <= numbers[k-1] {
			return false, fmt.Errorf("shard %d is out of order, or is not among the job's %d", number, len(h.shards))
		}
	}
	h.held, h.roundBytes, h.fitBytes = nil, roundBytes, fitBytes
	if h.budget.room(roundBytes) == 0 && !h.overrun {
		h.overrun = true
		slog.Warn("--memory is too small for this worker to keep to; streaming every shard",
			"has", human.Bytes(h.budget.memory), "needed", human.Bytes(h.budget.least(roundBytes)))
	}
	if err := h.settle(ctx, numbers); err != nil {
		return true, err
	}
	h.held = append([]uint32{}, numbers...)
	return true, nil
}

// choose marks the shards to keep in memory. It favours those that are there already.
func (h *Holder) choose(numbers []uint32) (keep []bool) {
	room := h.budget.room(h.roundBytes) - besidesBase(h.fitBytes)
	var total int64
	for _, i := range numbers {
		total += h.shards[i].Bytes
	}
	h.usedBytes = 0
	if total > room {
		h.usedBytes = h.budget.buffers()
	} else {
		h.freeBuffers()
	}
	keep = make([]bool, len(h.shards))
	for _, present := range []bool{true, false} {
		for _, i := range numbers {
			if h.isResident(int(i)) == present && h.shards[i].Bytes <= room-h.usedBytes {
				keep[i] = true
				h.usedBytes += h.shards[i].Bytes
			}
		}
	}
	return keep
}

func (h *Holder) isResident(i int) bool { return h.keep[i] && h.loaded[i].memory != nil }

// settle drops before it loads, so that memory never holds both.
func (h *Holder) settle(ctx context.Context, numbers []uint32) error {
	h.keep = h.choose(numbers)
	ledger.SetWorker(ledger.Worker{Heap: h.budget.heap(h.roundBytes), Buffers: min(h.budget.total, h.budget.buffers()), OffHeap: h.usedBytes})
	for i := range h.loaded {
		l := &h.loaded[i]
		switch _, held := slices.BinarySearch(numbers, uint32(i)); {
		case h.keep[i] || l.memory == nil:
		case held && l.mapped:
			offheap.Release(l.memory)
		case held && !h.cannotMap.Load():
			h.pageOut(l)
		default:
			l.free()
		}
	}
	ledger.Shrink()
	group, ctx := errgroup.WithContext(ctx)
	// More readers than threads hide the latency of a bucket.
	group.SetLimit(2 * h.budget.threads)
	for i := range h.loaded {
		if h.keep[i] && h.loaded[i].memory == nil {
			group.Go(func() error { return h.load(ctx, i) })
		}
	}
	return group.Wait()
}

func (h *Holder) load(ctx context.Context, i int) (err error) {
	l := loaded{path: h.data.Path(i)}
	if !storage.IsURL(l.path) {
		l.original, _ = os.Stat(l.path) // The read reports an absence.
	}
	if l.memory, err = offheap.Allocate(h.shards[i].Bytes); err != nil {
		return err
	}
	if l.blocks, err = h.read(ctx, i, l.memory); err != nil {
		l.free()
	}
	h.loaded[i] = l
	return err
}

// pageOut makes a loaded shard give up its memory. It stays loaded only if a file can back it.
func (h *Holder) pageOut(l *loaded) {
	defer h.reads.Add(1)
	err := l.pageOut()
	if err != nil && !errors.Is(err, errReplaced) && !h.cannotMap.Swap(true) {
		slog.Warn("cannot keep more shards on a local disk, so every round reads them again", "cause", err)
	}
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
		if h.loaded[i].overwritten() {
			h.loaded[i].free()
		}
		sources[k] = pass.Source{Validation: h.shards[i].Validation}
		if h.isResident(int(i)) {
			sources[k].Blocks = h.loaded[i].blocks
		} else {
			sources[k].Stream = func(ctx context.Context, thread int) ([]shard.Block, error) {
				return h.stream(ctx, int(i), &h.streams[thread])
			}
		}
	}
	replyBytes := round.MaxReplyBytes(request, int(h.budget.features))
	if replyBytes > garbageBytes/2 {
		// The last reply's memory must be free for this one.
		runtime.GC()
	}
	ledger.MakeRoom(replyBytes)
	reply, err := h.engine.Run(ctx, request, sources)
	for thread := range h.streams {
		h.streams[thread].release()
	}
	for _, i := range numbers {
		if h.loaded[i].overwritten() {
			return nil, fmt.Errorf("%s was overwritten while it was being read", h.loaded[i].path)
		}
	}
	return reply, err
}

func (h *Holder) stream(ctx context.Context, i int, s *stream) (blocks []shard.Block, err error) {
	s.release()
	l := &h.loaded[i]
	if l.memory == nil && !h.cannotMap.Load() {
		if err := h.load(ctx, i); err != nil {
			return nil, err
		}
		h.pageOut(l)
	}
	if l.memory != nil {
		s.mapped = l.memory
		return l.blocks, nil
	}
	if s.buffer == nil {
		if s.buffer, err = offheap.Allocate(h.budget.largest); err != nil {
			return nil, err
		}
	}
	return h.read(ctx, i, s.buffer)
}

// Resident lists the shards in memory.
func (h *Holder) Resident() []uint32 { return h.list(h.isResident) }

// AtHand lists the shards that a round need not fetch: those in memory, and those on a local disk.
func (h *Holder) AtHand() []uint32 {
	return h.list(func(i int) bool { return h.loaded[i].memory != nil })
}

func (h *Holder) list(wanted func(int) bool) (numbers []uint32) {
	for i := range h.loaded {
		if wanted(i) {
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

// HeapLimit returns the size at which garbage should be collected, to keep a process that has no budget
// within 1.2 times its shards plus 200 MB. It is never below what rounds need.
func (h *Holder) HeapLimit() int64 {
	return max(h.usedBytes/6+180<<20-ledger.CodeBytes, ledger.BaseBytes+h.budget.heap(h.roundBytes))
}

func (h *Holder) freeBuffers() {
	for thread := range h.streams {
		offheap.Free(h.streams[thread].buffer)
		h.streams[thread].buffer = nil
	}
}

// Close frees the shards.
func (h *Holder) Close() {
	h.freeBuffers()
	for i := range h.loaded {
		h.loaded[i].free()
	}
	h.held = nil
}
