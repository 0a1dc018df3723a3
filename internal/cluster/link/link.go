// Package link carries calls from a leader to a worker: over gRPC, with heartbeats and bounded
// messages, or directly where both are in one process.
package link

import (
	"context"
	"errors"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"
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
	// maxRequestBytes fits a dense point of 70 million coordinates.
	maxRequestBytes = 1 << 30
	// maxTaskResultBytes bounds what one conversion task may return: statistics, and never rows.
	maxTaskResultBytes = 256 << 20
	// windowBytes is how much of a result can wait in the leader before the leader makes room for it.
	// It fills a link of 10 Gbit/s up to a round trip of 3 ms.
	windowBytes = 4 << 20
	// inboxBytes bounds the encoded results that a leader holds at once, whatever its number of workers.
	// Two gradients of 10 million features fit, so that one arrives while another is added.
	inboxBytes = 192 << 20
)

// ErrStalled ends a call that showed no progress for as long as its caller would wait.
var ErrStalled = errors.New("no progress")

// A Service is the worker's end. Errors that fault.IsInput accepts and job.ErrDeposed keep their
// meaning across a link.
type Service interface {
	Greet(context.Context, *ppgdpb.GreetRequest) (*ppgdpb.GreetResponse, error)
	// Round returns a nil reply to a call that only loads.
	Round(context.Context, *ppgdpb.RoundRequest) (*ppgdpb.Reply, error)
	Convert(context.Context, *ppgdpb.ConvertRequest) ([]byte, error)
	// Ticks changes as long as the calls in hand advance.
	Ticks() uint64
}

// A Link is the leader's end. Each call is given up after patience without progress.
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
	request *ppgdpb.Request
	// replyBytes bounds each reply.
	replyBytes int64
	encoded    func() ([]byte, error)
}

// NewQuestion wraps a request about so many features. A nil request asks only that shards be loaded.
func NewQuestion(request *ppgdpb.Request, features int) *Question {
	q := &Question{request: request}
	if request != nil {
		q.replyBytes = round.MaxReplyBytes(request, features)
	}
	q.encoded = sync.OnceValues(func() ([]byte, error) { return proto.Marshal(&ppgdpb.RoundRequest{Request: request}) })
	return q
}

// An Answer is a reply of bounded size. Its shape is still to be checked.
type Answer struct {
	Reply *ppgdpb.Reply
	// Bytes is the encoded size of the call and its reply, whether or not they were encoded.
	Bytes int64
	// Took is the time until the worker had the reply ready.
	Took time.Duration

	inbox *semaphore.Weighted
	room  int64
}

// Release lets other replies in. Call it once, when done with the reply.
func (a Answer) Release() {
	if a.room > 0 {
		a.inbox.Release(a.room)
	}
}
