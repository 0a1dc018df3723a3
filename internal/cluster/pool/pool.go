// Package pool is a leader's use of its workers: it runs rounds and conversion tasks on whichever of
// them are alive. Package assign makes the decisions, and this package makes the calls.
package pool

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/ppgd/ppgd/internal/cluster/assign"
	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/cluster/link"
	"github.com/ppgd/ppgd/internal/compute/holder"
	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/data/dataset"
	"github.com/ppgd/ppgd/internal/progress"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// DefaultFanOut gives the leader the traffic of four workers, however many there are, and a worker five times
// its own. A thousand workers are then five calls deep.
const DefaultFanOut = 4

// Config is what a leader knows of its job and its workers.
type Config struct {
	Job     string
	Term    int64
	Watcher *job.Watcher
	Dialer  *link.Dialer
	// Patience is how long a call may go without progress, at first.
	Patience time.Duration
	// FanOut is how many workers the leader calls in a round, and each of those in turn. 0 means the default.
	FanOut int
	// Timeout is how long to go on without a worker that answers.
	Timeout time.Duration
	// Report applies a change to the job's progress.
	Report func(func(*progress.Job))
}

func (c *Config) waitingFor(workers string) string {
	return fmt.Sprintf("for %s of job %s (at most %v)", workers, c.Job, c.Timeout)
}

func (c *Config) giveUp(last error) error {
	if last != nil {
		return fmt.Errorf("no worker of job %s answered in %v (--worker-timeout); the last failure was of %w", c.Job, c.Timeout, last)
	}
	return fmt.Errorf("job %s had no worker for %v (--worker-timeout): start `ppgd worker` with the same --etcd and --job, and run this command again",
		c.Job, c.Timeout)
}

// A peer is a worker as etcd lists it. err, unless nil, says why it gets no calls.
type peer struct {
	job.Worker
	link link.Link
	err  error
	// replyBytes is the largest reply that suits its memory.
	replyBytes int64
	// cancel ends the call in flight.
	cancel context.CancelFunc
	// failing keeps a worker that stays out of reach from filling the log.
	failing bool
	// missed does the same for one that other workers cannot reach.
	missed bool
}

func (c *Config) dial(w job.Worker) *peer {
	p := &peer{Worker: w, cancel: func() {}}
	p.link, p.err = c.Dialer.Dial(w.Address, w.TLS)
	return p
}

// blame logs a failure, and returns it with the worker's address.
func (p *peer) blame(err error) error {
	if !p.failing {
		slog.Warn("worker failed", "worker", p.Address, "cause", err)
	}
	p.failing = true
	return fmt.Errorf("worker %s: %w", p.Address, err)
}

func (p *peer) close() {
	p.cancel()
	if p.link != nil {
		p.link.Close()
	}
}

// A Pool is a round.Runner over a job's workers. It takes one call at a time, and attends to the
// workers only during that call.
type Pool struct {
	config Config
	// revision is that of the job's definition.
	revision int64
	data     dataset.Data
	shards   []dataset.Shard
	table    *assign.Table

	view    *job.View
	peers   map[string]*peer
	results chan result
	// life bounds the calls that outlast a round.
	life  context.Context
	end   context.CancelFunc
	epoch time.Time

	// outgrown, unless nil, says why workers of the first release are of no use to the job.
	outgrown error

	trouble trouble
	totals  Totals
}

// Totals count the traffic of the rounds that were completed.
type Totals struct {
	Rounds, Bytes int64
	LastRound     time.Duration
}

// New returns a pool that is of use once Defined has been called.
func New(config Config, data dataset.Data) *Pool {
	p := &Pool{
		config: config, data: data, shards: data.Shards(),
		peers: map[string]*peer{}, results: make(chan result), epoch: time.Now(), outgrown: checkReleaseReads(data),
	}
	sizes := make([]int64, len(p.shards))
	for i, s := range p.shards {
		sizes[i] = s.Bytes
	}
	p.table = assign.New(sizes, config.Patience, cmp.Or(max(config.FanOut, 0), DefaultFanOut))
	p.life, p.end = context.WithCancel(context.Background())
	return p
}

// Defined gives the revision at which the job's definition came to name the pool's data.
func (p *Pool) Defined(revision int64) { p.revision = revision }

// Close ends every call and connection.
func (p *Pool) Close() {
	p.end()
	for _, peer := range p.peers {
		peer.close()
	}
}

func (p *Pool) caller(worker string) *ppgdpb.Caller {
	return &ppgdpb.Caller{Term: p.config.Term, Worker: worker, Revision: p.revision}
}

// sync brings the table up to etcd's list of workers.
func (p *Pool) sync() {
	view := p.config.Watcher.View()
	if view == p.view {
		return
	}
	p.view = view
	listed := make(map[string]bool, len(view.Workers))
	for _, w := range view.Workers {
		listed[w.ID] = true
		peer := p.peers[w.ID]
		if peer == nil {
			peer = p.join(w)
		}
		if w.Draining {
			peer.Draining = true
			p.table.Drain(w.ID)
		}
	}
	for id, peer := range p.peers {
		if !listed[id] {
			if !peer.Draining && !peer.failing {
				slog.Warn("worker lost its lease", "worker", peer.Address)
			}
			p.table.Leave(id)
			peer.close()
			delete(p.peers, id)
		}
	}
}

func (p *Pool) join(w job.Worker) *peer {
	peer := p.config.dial(w)
	p.peers[w.ID] = peer
	if w.Protocol == 0 {
		peer.err = cmp.Or(peer.err, p.outgrown)
	}
	if peer.err != nil {
		p.trouble.last = peer.blame(peer.err)
		return peer
	}
	budget := holder.NewBudget(p.data, w.Threads, w.MemoryBytes)
	peer.replyBytes = budget.ReplyBytes()
	p.table.Join(assign.Worker{ID: w.ID, Threads: budget.Threads(), Room: budget.Room(), Relays: w.Protocol > 0})
	return peer
}

// RoundBytes implements round.Bounded. A worker in this process hands its reply over, and one of the first release
// cannot answer for a part of a vector.
func (p *Pool) RoundBytes() int64 {
	bytes := int64(round.RoundBytes)
	for _, peer := range p.peers {
		switch {
		case peer.err != nil || link.Direct(peer.link):
		case peer.Protocol == 0:
			return round.RoundBytes
		default:
			bytes = min(bytes, peer.replyBytes)
		}
	}
	return bytes
}

// Totals returns the traffic so far.
func (p *Pool) Totals() Totals { return p.totals }

// Describe fills in the workers and their shards.
func (p *Pool) Describe(snapshot *progress.Job) {
	var rows, bytes float64
	for _, s := range p.shards {
		rows += float64(s.Rows)
		bytes += float64(s.Bytes)
	}
	shares := p.table.Shares()
	snapshot.Workers = slices.Grow([]progress.Worker(nil), len(shares))
	for _, share := range shares {
		snapshot.Workers = append(snapshot.Workers, progress.Worker{
			ID: share.ID, Address: p.peers[share.ID].Address, Shards: share.Shards, Bytes: share.Bytes,
			RowsPerSecond: share.BytesPerSecond * rows / max(bytes, 1),
		})
	}
	snapshot.Reassignments = p.table.Moves()
}
