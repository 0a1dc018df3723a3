// Package link carries calls to a worker, from its leader or from a worker that relays for it: over gRPC,
// with heartbeats and bounded messages, or directly where both ends are in one process.
package link

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/ppgd/ppgd/internal/compute/round"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

const (
	// heartbeatEvery gives five heartbeats within the least patience, which is a second.
	heartbeatEvery = 200 * time.Millisecond
	// slowestByte, which is 10 MB/s, is added to a round's patience for each byte that it may move.
	slowestByte = 100 * time.Nanosecond
	// partBytes is well under gRPC's default limit of 4 MiB a message, and each part shows progress.
	partBytes = 1 << 20
	// maxRequestBytes is the most that a protocol buffer can hold. round.MaxQueryBytes keeps a fit below it.
	maxRequestBytes = math.MaxInt32
	// maxTaskResultBytes bounds what one conversion task may return: statistics, and never rows. It fits the
	// indices of as many features as a schema can have, at 5 bytes each.
	maxTaskResultBytes = 512 << 20
	// windowBytes is how much of a result can wait in its caller before that makes room for it.
	// It fills a link of 10 Gbit/s up to a round trip of 3 ms.
	windowBytes = 4 << 20
	// leaderInboxBytes bounds the encoded results that a leader holds at once, whatever its number of workers.
	// Two gradients of 10 million features fit, so that one arrives while another is added.
	leaderInboxBytes = 192 << 20
	// relayInboxBytes is that bound for a worker, whose memory is for shards. Larger results come one at a time.
	relayInboxBytes = 4 << 20
	// Under a limit on memory, results of more than this part of it come one at a time too.
	inboxShare = 128
)

// ErrStalled ends a call that showed no progress for as long as its caller would wait.
var ErrStalled = errors.New("no progress")

// A Service is the worker's end. Errors that fault.IsInput accepts and job.ErrDeposed keep their
// meaning across a link.
type Service interface {
	Greet(context.Context, *ppgdpb.GreetRequest) (*ppgdpb.GreetResponse, error)
	// Round returns a nil reply to a call that only loads, and a receipt only to one with a relay.
	Round(context.Context, *ppgdpb.RoundRequest) (*ppgdpb.Reply, *ppgdpb.Receipt, error)
	Convert(context.Context, *ppgdpb.ConvertRequest) ([]byte, error)
	// Ticks changes as long as the calls in hand advance.
	Ticks() uint64
}

// A Link is the caller's end. Each call is given up after patience without progress.
type Link interface {
	Greet(ctx context.Context, request *ppgdpb.GreetRequest, patience time.Duration) (*ppgdpb.GreetResponse, error)
	// Round starts from head, which lacks its request, and returns the function that makes the call.
	// After Round returns, only a link within the process still reads the question's request.
	Round(head *ppgdpb.RoundRequest, question *Question) func(ctx context.Context, patience time.Duration) (Answer, error)
	Convert(ctx context.Context, request *ppgdpb.ConvertRequest, patience time.Duration) ([]byte, error)
	Close()
}

// A Question is a request on its way to many workers. It is encoded at most once.
type Question struct {
	request  *ppgdpb.Request
	features int
	// replyBytes bounds each reply.
	replyBytes int64
	encoded    func() ([]byte, error)
}

// NewQuestion wraps a request about so many features. A nil request asks only that shards be loaded.
func NewQuestion(request *ppgdpb.Request, features int) *Question {
	q := &Question{request: request, features: features}
	if request != nil {
		q.replyBytes = round.MaxReplyBytes(request, features)
	}
	q.encoded = sync.OnceValues(func() ([]byte, error) { return proto.Marshal(&ppgdpb.RoundRequest{Request: request, Packed: true}) })
	return q
}

// check reports whether an answer has the shape that a call asked for.
func (q *Question) check(head *ppgdpb.RoundRequest, answer Answer) error {
	if q.request == nil {
		return nil
	}
	if !accountsFor(answer.Receipt, head.GetRelay().GetBranches()) {
		return errors.New("the reply does not say which workers' sums it holds")
	}
	return round.CheckReply(q.request, q.features, answer.Reply)
}

func accountsFor(receipt *ppgdpb.Receipt, branches []*ppgdpb.Branch) bool {
	return slices.EqualFunc(receipt.GetBranches(), branches, func(r *ppgdpb.Receipt, b *ppgdpb.Branch) bool {
		return r.GetFailure() != "" || accountsFor(r, b.GetBranches())
	})
}

// An Answer is a reply of the right shape.
type Answer struct {
	Reply *ppgdpb.Reply
	// Receipt has the time that the call took, and an entry for each of its branches.
	Receipt *ppgdpb.Receipt
	// Bytes is the encoded size of the call and its reply, whether or not they were encoded.
	Bytes int64

	inbox *inbox
	room  int64
}

// timed notes in the receipt, which not every worker sends, how long the reply took to be ready.
func (a *Answer) timed(took time.Duration) {
	if a.Receipt == nil {
		a.Receipt = &ppgdpb.Receipt{}
	}
	a.Receipt.TookMicros = uint64(took.Microseconds())
}

// Release lets other replies in. Call it once, when done with the reply.
func (a Answer) Release() {
	if a.room > 0 {
		a.inbox.Release(a.room)
	}
}
