package pool

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/ppgd/ppgd/internal/cluster/assign"
	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/cluster/link"
	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/data/dataset"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/internal/progress"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// gatherGrace is how long the first placement waits for workers that are listed but yet to answer. A
// sound worker answers well within it, and one that comes later only costs a move of shards.
const gatherGrace = time.Second

// A result is the end of a call.
type result struct {
	call     *assign.Call
	answer   link.Answer
	resident []uint32
	err      error
}

// A trip is a round in progress. Its request is nil if it only loads shards.
type trip struct {
	request  *ppgdpb.Request
	question *link.Question
	sum      *ppgdpb.Reply
	bytes    int64
}

func (p *Pool) newTrip(request *ppgdpb.Request) *trip {
	return &trip{request: request, question: link.NewQuestion(request, p.data.Training().Features), sum: &ppgdpb.Reply{}}
}

// Load waits for so many workers, and has them load the shards. At the timeout it makes do with fewer.
func (p *Pool) Load(ctx context.Context, workers int) error {
	if err := p.gather(ctx, workers); err != nil {
		return err
	}
	p.config.Report(func(j *progress.Job) {
		j.Phase, j.Detail, j.Completed, j.Total = progress.Loading, "", 0, 0
		for _, s := range p.shards {
			j.Total += s.Bytes
		}
		p.Describe(j)
	})
	return p.complete(ctx, p.newTrip(nil))
}

func (p *Pool) gather(ctx context.Context, workers int) error {
	t := p.newTrip(nil)
	start := time.Now()
	// Workers that are there already answer at once, and then there is nothing to say.
	quiet := start.Add(250 * time.Millisecond)
	var enough time.Time
	for {
		p.sync()
		now := time.Now()
		until := start.Add(p.config.Timeout)
		switch ready, arriving := p.table.Count(); {
		case ready >= workers:
			if enough.IsZero() {
				enough = now
			}
			if until = enough.Add(gatherGrace); arriving == 0 || !now.Before(until) {
				return nil
			}
		case !now.Before(until) && ready == 0:
			return p.config.giveUp(p.trouble.last)
		case !now.Before(until):
			slog.Warn("starting with fewer workers than --min-workers", "workers", ready)
			return nil
		case now.Before(quiet):
			until = quiet
		default:
			p.reportWaiting(human.Plural(workers-ready, "worker"))
		}
		if err := p.turn(ctx, t, until); err != nil {
			return err
		}
	}
}

func (p *Pool) reportWaiting(workers string) {
	p.config.Report(func(j *progress.Job) {
		j.Phase, j.Detail = progress.Waiting, p.config.waitingFor(workers)
		p.Describe(j)
	})
}

// Run implements round.Runner.
func (p *Pool) Run(ctx context.Context, request *ppgdpb.Request) (*ppgdpb.Reply, error) {
	// A request that no worker would accept must not be taken for the workers' failure.
	if err := round.CheckRequest(request, p.data.Training().Features); err != nil {
		return nil, err
	}
	p.retireOutgrown(request)
	start := time.Now()
	t := p.newTrip(request)
	if err := p.complete(ctx, t); err != nil {
		return nil, err
	}
	p.totals = Totals{Rounds: p.totals.Rounds + 1, Bytes: p.totals.Bytes + t.bytes, LastRound: time.Since(start)}
	return t.sum, nil
}

func (p *Pool) complete(ctx context.Context, t *trip) (err error) {
	needs := dataset.Needs(t.request)
	p.table.Begin(t.request == nil, func(i int) bool { return needs(p.shards[i]) })
	shown := -1
	for err == nil && !p.table.Complete() {
		p.sync()
		ready, _ := p.table.Count()
		switch {
		case shown < 0 && ready > 0, ready == shown:
		case ready == 0:
			p.reportWaiting("a worker")
		default:
			p.config.Report(func(j *progress.Job) {
				// Until the first iteration, there is nothing to show of training.
				if j.Phase, j.Detail = progress.Training, ""; j.Rounds == 0 || t.request == nil {
					j.Phase = progress.Loading
				}
				p.Describe(j)
			})
		}
		shown = ready
		until, hopeless := p.trouble.check(ready == 0, p.config.Timeout)
		if hopeless {
			err = p.config.giveUp(p.trouble.last)
		} else {
			err = p.turn(ctx, t, until)
		}
	}
	if err != nil {
		p.table.Abandon()
	}
	return err
}

// turn starts the calls that are due, and waits for one thing to happen, or until a time if it is not zero.
func (p *Pool) turn(ctx context.Context, t *trip, until time.Time) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	calls, wake := p.table.Calls(time.Since(p.epoch))
	for _, call := range calls {
		p.start(call, t)
	}
	if at := p.epoch.Add(wake); wake > 0 && (until.IsZero() || at.Before(until)) {
		until = at
	}
	var alarm <-chan time.Time
	if !until.IsZero() {
		alarm = time.After(time.Until(until))
	}
	select {
	case r := <-p.results:
		return p.settle(r, t)
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-p.view.Stale():
	case <-alarm:
	}
	return nil
}

func (p *Pool) start(call *assign.Call, t *trip) {
	peer := p.peers[call.Worker]
	ctx, cancel := context.WithCancel(p.life)
	// Any earlier call was abandoned, and would only keep the worker busy.
	peer.cancel()
	peer.cancel = cancel
	var send func(context.Context, time.Duration) (link.Answer, error)
	if call.Kind != assign.Greet {
		question := t.question
		if call.Kind == assign.Preload {
			question = link.NewQuestion(nil, 0)
		}
		send = peer.link.Round(&ppgdpb.RoundRequest{Caller: p.caller(peer.ID), Hold: call.Hold, Sum: call.Sum, Relay: p.relayOf(call)}, question)
	}
	go func() {
		defer cancel()
		r := result{call: call}
		if send != nil {
			r.answer, r.err = send(ctx, call.Patience)
		} else {
			var response *ppgdpb.GreetResponse
			response, r.err = peer.link.Greet(ctx, &ppgdpb.GreetRequest{Caller: p.caller(call.Worker)}, call.Patience)
			r.resident = response.GetResident()
		}
		select {
		case p.results <- r:
		case <-p.life.Done():
			r.answer.Release()
		}
	}()
}

// settle books the end of a call. It returns only the errors that no other worker could avoid.
func (p *Pool) settle(r result, t *trip) error {
	defer r.answer.Release()
	peer := p.peers[r.call.Worker]
	if r.err != nil {
		if !p.table.Fail(r.call, errors.Is(r.err, link.ErrStalled), time.Since(p.epoch)) {
			return nil
		}
		if final(peer, r.err) {
			return r.err
		}
		p.trouble.fail(peer.blame(r.err), r.call.Kind == assign.Sum)
		return nil
	}
	answer := answerOf(r.answer.Receipt)
	answer.Resident = r.resident
	if !p.table.Succeed(r.call, *answer, time.Since(p.epoch)) {
		return nil
	}
	p.logMisses(r.call, r.answer.Receipt)
	if peer.failing {
		slog.Info("worker is back", "worker", peer.Address)
	}
	peer.failing, p.trouble = false, trouble{}
	if t.request == nil {
		p.config.Report(func(j *progress.Job) {
			for _, i := range r.call.Sum {
				j.Completed += p.shards[i].Bytes
			}
			p.Describe(j)
		})
		return nil
	}
	t.bytes += r.answer.Bytes
	if err := round.Merge(t.sum, r.answer.Reply); err != nil {
		return fmt.Errorf("adding the reply of worker %s: %w", peer.Address, err)
	}
	return nil
}

func final(p *peer, err error) bool {
	return fault.IsInput(err) || errors.Is(err, job.ErrDeposed) || link.Direct(p.link)
}
