package relay

import (
	"context"
	"crypto/tls"
	"errors"
	"sync"
	"time"

	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/cluster/link"
)

// idleTime is how long a link outlives its last call. The tree changes with the job's members, so links that
// were kept for good would pile up. One that was closed too soon costs a read of etcd and a handshake.
const idleTime = 2 * time.Minute

// peers holds a worker's links to others, by their IDs.
type peers struct {
	mu     sync.Mutex
	life   context.Context
	job    *job.Job
	tls    *tls.Config
	dialer *link.Dialer
	byID   map[string]*peer
}

// A peer is a link that lasts only while etcd lists its worker, as far as this one has heard.
type peer struct {
	life context.Context
	end  context.CancelCauseFunc
	born time.Time
	// dialled is closed once link is set.
	dialled chan struct{}
	link    link.Link
	// calls counts those in flight, and idle runs while there are none.
	calls int
	idle  *time.Timer
}

// Open names the job whose members may be dialled, with TLS unless config is nil. All links end with ctx.
func (ps *peers) Open(ctx context.Context, j *job.Job, config *tls.Config) {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	ps.life, ps.job, ps.tls, ps.byID = ctx, j, config, map[string]*peer{}
}

// take returns the peer with an ID, which does not count as idle until it is released.
func (ps *peers) take(id, serverName string) (p *peer, release func()) {
	ps.mu.Lock()
	defer ps.mu.Unlock()
	if ps.dialer == nil || ps.dialer.ServerName() != serverName {
		// The name is a flag of the leader, so it can change with the term.
		for _, old := range ps.byID {
			old.end(errors.New("a new leader expects another name in its certificate"))
		}
		ps.dialer = link.NewRelayDialer(ps.tls, serverName)
	}
	if p = ps.byID[id]; p == nil || p.life.Err() != nil {
		p = ps.add(id)
	}
	p.calls++
	p.idle.Stop()
	return p, func() {
		ps.mu.Lock()
		defer ps.mu.Unlock()
		if p.calls--; p.calls == 0 && p.life.Err() == nil {
			p.idle.Reset(idleTime)
		}
	}
}

func (ps *peers) add(id string) *peer {
	p := &peer{born: time.Now(), dialled: make(chan struct{})}
	p.life, p.end = context.WithCancelCause(ps.life)
	p.idle = time.AfterFunc(idleTime, func() { p.end(errors.New("the link was idle")) })
	ps.byID[id] = p
	j, dialer := ps.job, ps.dialer
	go func() {
		p.keep(j, dialer, id)
		ps.mu.Lock()
		defer ps.mu.Unlock()
		if p.idle.Stop(); ps.byID[id] == p {
			delete(ps.byID, id)
		}
	}()
	return p
}

// keep dials the address that etcd has for a worker, and closes the link when the worker leaves. That ends
// the calls in flight, so a frozen worker holds a round up for no longer than its lease.
func (p *peer) keep(j *job.Job, dialer *link.Dialer, id string) {
	watcher, err := j.WatchWorker(p.life, id)
	if err != nil {
		p.end(err)
		return
	}
	w, listed := watcher.View().Worker(id)
	if !listed {
		p.end(job.ErrLeft)
		return
	}
	if p.link, err = dialer.Dial(w.Address, w.TLS); err != nil {
		p.end(err)
		return
	}
	defer p.link.Close()
	close(p.dialled)
	watcher.AwaitDeparture(p.life, id)
	p.end(job.ErrLeft)
}

// await returns the link. While etcd is away, only the first call waits for it.
func (p *peer) await(ctx context.Context, patience time.Duration) (link.Link, error) {
	select {
	case <-p.dialled:
		return p.link, nil
	default:
	}
	select {
	case <-p.dialled:
		return p.link, nil
	case <-p.life.Done():
		return nil, context.Cause(p.life)
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	case <-time.After(patience - time.Since(p.born)):
		return nil, errors.New("etcd does not answer, so its address is not known")
	}
}
