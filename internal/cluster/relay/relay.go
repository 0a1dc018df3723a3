// Package relay is a worker's part in the tree of a round: it passes the request on to the workers that the
// leader names, and adds their replies to its own. It decides nothing. A call that fails is noted in the
// receipt, and is the leader's to make up for.
package relay

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ppgd/ppgd/internal/cluster/link"
	"github.com/ppgd/ppgd/internal/compute/round"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// longestFailure keeps the receipts of thousands of workers within one frame.
const longestFailure = 300

// A Relay takes any number of rounds at once, after Open.
type Relay struct {
	peers
	// waiting counts the rounds that have their own sums, and lack those of a branch.
	waiting atomic.Int32
	ticks   atomic.Uint64
}

// Ticks changes at every call while a round waits for a branch. That wait is watched here and is bounded, and
// the caller must not blame it on this worker.
func (r *Relay) Ticks() uint64 {
	if r.waiting.Load() > 0 {
		return r.ticks.Add(1)
	}
	return r.ticks.Load()
}

// Round answers a call that has a relay, and that the worker has admitted. own sums the worker's shards.
func (r *Relay) Round(ctx context.Context, call *ppgdpb.RoundRequest,
	own func(context.Context, *ppgdpb.RoundRequest) (*ppgdpb.Reply, error),
) (*ppgdpb.Reply, *ppgdpb.Receipt, error) {
	if call.GetRequest() == nil {
		return nil, nil, errors.New("a call that only loads is not passed on")
	}
	features := int(call.GetRelay().GetFeatures())
	if err := round.CheckRequest(call.GetRequest(), features); err != nil {
		return nil, nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	question, branches := link.NewQuestion(call.GetRequest(), features), call.GetRelay().GetBranches()
	receipt, sum := &ppgdpb.Receipt{Branches: make([]*ppgdpb.Receipt, len(branches))}, &total{}
	var calls sync.WaitGroup
	for k, branch := range branches {
		calls.Go(func() {
			var err error
			if receipt.Branches[k], err = r.ask(ctx, call, branch, question, sum); err != nil {
				receipt.Branches[k] = failure(err)
			}
		})
	}
	reply, err := own(ctx, call)
	if err == nil {
		err = sum.add(reply)
	}
	if err != nil {
		return nil, nil, err
	}
	done := time.Now()
	r.waiting.Add(1)
	calls.Wait()
	r.waiting.Add(-1)
	receipt.WaitedMicros = uint64(time.Since(done).Microseconds())
	return &sum.reply, receipt, ctx.Err()
}

// ask makes one call, and adds its reply to sum unless it fails.
func (r *Relay) ask(ctx context.Context, call *ppgdpb.RoundRequest, branch *ppgdpb.Branch, question *link.Question, sum *total) (*ppgdpb.Receipt, error) {
	caller, relay := call.GetCaller(), call.GetRelay()
	head := &ppgdpb.RoundRequest{
		Caller: &ppgdpb.Caller{Term: caller.GetTerm(), Worker: branch.GetWorker(), Revision: caller.GetRevision()},
		Hold:   branch.GetHold(), Sum: branch.GetSum(),
	}
	if len(head.Sum) == 0 {
		head.Sum = head.Hold
	}
	if len(branch.GetBranches()) > 0 {
		head.Relay = &ppgdpb.Relay{Branches: branch.GetBranches(), Features: relay.GetFeatures(), TlsServerName: relay.GetTlsServerName()}
	}
	patience := time.Duration(branch.GetPatienceMillis()) * time.Millisecond
	p, release := r.take(branch.GetWorker(), relay.GetTlsServerName())
	defer release()
	l, err := p.await(ctx, patience)
	if err != nil {
		return nil, err
	}
	answer, err := l.Round(head, question)(ctx, patience)
	if err != nil {
		return nil, cmp.Or(context.Cause(p.life), err)
	}
	defer answer.Release()
	return answer.Receipt, sum.add(answer.Reply)
}

func failure(err error) *ppgdpb.Receipt {
	text := fmt.Sprintf("%.*s", longestFailure, err)
	return &ppgdpb.Receipt{Failure: cmp.Or(strings.ToValidUTF8(text, "?"), "no cause was given")}
}

// A total is the sum of the replies so far. Sums are exact, so they are added as they come.
type total struct {
	mu    sync.Mutex
	reply ppgdpb.Reply
}

// add leaves the total as it was on an error.
func (t *total) add(reply *ppgdpb.Reply) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	return round.Merge(&t.reply, reply)
}
