package holder

import (
	"math"

	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/data/dataset"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/shard"
)

const (
	// codeBytes is the part of the binary that a worker keeps in memory.
	codeBytes = 40 << 20
	// heapBytes is the heap of a worker whose data has few features.
	heapBytes = 16 << 20
	// featureBytes is what the engine holds for each feature, and what verifying a shard takes.
	featureBytes = 3
	// threadBytes is the engine's scratch space for each thread.
	threadBytes = 16 << 20
	// That grows for each further margin of a row, and for each column of a Hessian block.
	marginBytes, hessianColumnBytes = 24, 4 << 10
	// coordinateBytes is for each coordinate of a request, and its part in the engine's plan.
	coordinateBytes = 24
	// copies allows for a request, its encoding, and as much again awaiting collection.
	copies = 3
	// garbageBytes bounds the earlier replies that await collection, as Sum collects before a large one.
	garbageBytes = 32 << 20
)

// A Budget divides a worker's memory. The leader works it out as the worker does.
type Budget struct {
	// memory is 0 where there is no limit.
	memory   int64
	threads  int
	features int64
	// largest is the size of a buffer that any shard can be streamed through.
	largest int64
	// blockRows bounds the rows of a block.
	blockRows int64
}

// NewBudget returns the budget of a worker. It takes away threads whose buffers would not fit.
func NewBudget(data dataset.Data, threads int, memoryBytes int64) Budget {
	b := Budget{memory: memoryBytes, threads: max(threads, 1), features: int64(data.Training().Features)}
	var total int64
	for _, s := range data.Shards() {
		b.largest = max(b.largest, s.Bytes)
		b.blockRows = max(b.blockRows, min(s.Rows, shard.MaxBlockRows))
		total += s.Bytes
	}
	for b.threads > 1 && b.Room() < min(total, b.buffers()) {
		b.threads--
	}
	return b
}

// Threads returns how many threads the worker uses.
func (b Budget) Threads() int { return b.threads }

// Room returns the bytes left for shards, while replies are of the usual size.
func (b Budget) Room() int64 { return b.room(b.usualRound()) }

// Least returns the smallest budget under which the worker can stream.
func (b Budget) Least() int64 { return codeBytes + b.heap(b.usualRound()) + b.buffers() }

func (b Budget) buffers() int64 { return int64(b.threads) * b.largest }

// usualRound is the heap for a full gradient or the Hessian block of a thousand features, with some to spare.
func (b Budget) usualRound() int64 { return replyHeap(max(8*b.features+1<<20, 6<<20)) }

func replyHeap(bytes int64) int64 { return bytes + min(2*bytes, garbageBytes) }

// round returns the heap that a request needs.
func (b Budget) round(request *ppgdpb.Request) int64 {
	var asked, scratch int64
	for _, query := range request.GetQueries() {
		asked += coordinateBytes * int64(len(query.GetIndex())+len(query.GetSet()))
		// threadBytes covers the first margin.
		bytes := marginBytes * b.blockRows * int64(round.Margins(request.GetProblem(), query)-1)
		if query.GetHessian() {
			bytes += hessianColumnBytes * int64(len(query.GetSet()))
		}
		scratch = max(scratch, bytes)
	}
	return copies*asked + replyHeap(round.MaxReplyBytes(request, int(b.features))) + int64(b.threads)*scratch
}

func (b Budget) heap(roundBytes int64) int64 {
	return heapBytes + threadBytes*int64(b.threads) + featureBytes*b.features + max(roundBytes, b.usualRound())
}

func (b Budget) room(roundBytes int64) int64 {
	if b.memory == 0 {
		return math.MaxInt64
	}
	return max(b.memory-codeBytes-b.heap(roundBytes), 0)
}
