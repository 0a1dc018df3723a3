package holder

import (
	"math"

	"github.com/ppgd/ppgd/internal/compute/ledger"
	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/data/dataset"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/shard"
)

const (
	// featureBytes is what the engine holds for each feature, and what verifying a shard takes.
	featureBytes = 3
	// threadBytes and rowBytes, for each row of a block, are the engine's scratch space for each thread.
	threadBytes, rowBytes = 4 << 20, 192
	// That grows for each further margin of a row, and for each column of a Hessian block.
	marginBytes, hessianColumnBytes = 24, 4 << 10
	// coordinateBytes is for each coordinate of a request, and its part in the engine's plan.
	coordinateBytes = 24
	// copies allows for a request, its encoding, and as much again awaiting collection.
	copies = 3
	// usualReplyBytes holds the Hessian block of a thousand features, with some to spare.
	usualReplyBytes = 6 << 20
	// garbageBytes bounds the earlier replies that await collection, as Sum collects before a large one.
	garbageBytes = 32 << 20
)

// UsualLeastBytes is what a worker needs besides its code and its base, on one thread and with small shards.
const UsualLeastBytes = 32 << 20

// A Budget divides a worker's memory. The leader works it out as the worker does.
type Budget struct {
	// memory is 0 where there is no limit.
	memory   int64
	threads  int
	features int64
	// total is the size of all the shards.
	total int64
	// largest is the size of a buffer that any shard can be streamed through.
	largest int64
	// blockRows bounds the rows of a block.
	blockRows int64
}

// NewBudget returns the budget of a worker. It takes away threads whose buffers would not fit.
func NewBudget(data dataset.Data, threads int, memoryBytes int64) Budget {
	b := Budget{memory: memoryBytes, threads: max(threads, 1), features: int64(data.Training().Features)}
	for _, s := range data.Shards() {
		b.largest = max(b.largest, s.Bytes)
		b.blockRows = max(b.blockRows, min(s.Rows, shard.MaxBlockRows))
		b.total += s.Bytes
	}
	return b.beside(0)
}

// beside returns the budget without the threads that do not fit beside so many other bytes.
func (b Budget) beside(bytes int64) Budget {
	for b.threads > 1 && b.Room()-bytes < min(b.total, b.buffers()) {
		b.threads--
	}
	return b
}

// besidesBase returns what a fit in the same process takes from the budget, which has set the base aside already.
func besidesBase(fitBytes int64) int64 { return max(fitBytes-ledger.BaseBytes, 0) }

// Threads returns how many threads the worker uses.
func (b Budget) Threads() int { return b.threads }

// Room returns the bytes left for shards, while replies are of the usual size.
func (b Budget) Room() int64 { return b.room(b.usualRound()) }

// ReplyBytes returns the size past which a round should be divided for this worker's sake. A worker that adds
// the replies of others holds three at once.
func (b Budget) ReplyBytes() int64 { return max(b.Room()/4, b.usualReply()) }

// least returns the smallest budget under which the worker can stream.
func (b Budget) least(roundBytes int64) int64 {
	return ledger.CodeBytes + ledger.BaseBytes + b.heap(roundBytes) + b.buffers()
}

func (b Budget) buffers() int64 { return int64(b.threads) * b.largest }

// usualReply also holds a full gradient.
func (b Budget) usualReply() int64 { return max(8*b.features+1<<20, usualReplyBytes) }

func (b Budget) usualRound() int64 { return replyHeap(b.usualReply()) }

func replyHeap(bytes int64) int64 { return bytes + min(2*bytes, garbageBytes) }

// round returns the heap that a request needs, and how much of that is for the reply.
func (b Budget) round(request *ppgdpb.Request) (bytes, reply int64) {
	var asked, scratch int64
	for _, query := range request.GetQueries() {
		asked += coordinateBytes * int64(len(query.GetIndex())+len(query.GetSet()))
		// rowBytes covers the first margin.
		bytes := marginBytes * b.blockRows * int64(round.Margins(request.GetProblem(), query)-1)
		if query.GetHessian() {
			bytes += hessianColumnBytes * int64(len(query.GetSet()))
		}
		scratch = max(scratch, bytes)
	}
	reply = replyHeap(round.MaxReplyBytes(request, int(b.features)))
	return copies*asked + reply + int64(b.threads)*scratch, reply
}

// heap leaves out ledger.BaseBytes.
func (b Budget) heap(roundBytes int64) int64 {
	return (threadBytes+rowBytes*b.blockRows)*int64(b.threads) + featureBytes*b.features + max(roundBytes, b.usualRound())
}

func (b Budget) room(roundBytes int64) int64 {
	if b.memory == 0 {
		return math.MaxInt64
	}
	return max(b.memory-ledger.CodeBytes-ledger.BaseBytes-b.heap(roundBytes), 0)
}
