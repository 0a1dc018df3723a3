package coordinator

import (
	"context"
	"maps"
	"math"
	"reflect"
	"sync"
	"time"

	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/progress"
)

// publishEvery bounds what status reports add to etcd's history, at about 30 MB a day.
const publishEvery = time.Second

// A reporter keeps the job's progress for the observer and for `ppgd status`.
type reporter struct {
	mu       sync.Mutex
	snapshot progress.Job
	observe  progress.Observer
}

func newReporter(name string, observe progress.Observer) *reporter {
	return &reporter{snapshot: progress.Job{Name: name}, observe: observe}
}

// set changes the snapshot, to be shown with the next update.
func (r *reporter) set(change func(*progress.Job)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	change(&r.snapshot)
}

func (r *reporter) update(change func(*progress.Job)) {
	r.set(func(j *progress.Job) {
		change(j)
		r.observe(*j)
	})
}

func (r *reporter) status() (status job.Status) {
	r.set(func(j *progress.Job) {
		status = job.Status{
			Phase: string(j.Phase), Detail: j.Detail, Shards: j.Shards,
			Iteration: j.Iteration, Nonzeros: j.Nonzeros, Rounds: j.Rounds, Checkpointed: j.Checkpointed,
		}
		if j.Rounds > 0 && !math.IsNaN(j.Objective) && !math.IsInf(j.Objective, 0) {
			status.Objective = new(j.Objective)
		}
	})
	return status
}

func (r *reporter) shares() job.Shares {
	shares := job.Shares{}
	r.set(func(j *progress.Job) {
		for _, w := range j.Workers {
			shares[w.ID] = w.Shards
		}
	})
	return shares
}

// publish copies changes to etcd in the background, until stop is called.
func (r *reporter) publish(ctx context.Context, term *job.Term) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() {
		var sent job.Status
		var sentShares job.Shares
		// The first reports come sooner, as a job's first second changes most.
		for pause := publishEvery / 8; ; pause = min(2*pause, publishEvery) {
			select {
			case <-ctx.Done():
				return
			case <-time.After(pause):
			}
			status, shares := r.status(), r.shares()
			changed := shares
			if sentShares != nil && maps.Equal(shares, sentShares) {
				changed = nil
			}
			// A report that fails is made up for by the next.
			if (changed != nil || !reflect.DeepEqual(status, sent)) && term.Publish(ctx, status, changed) == nil {
				sent, sentShares = status, shares
			}
		}
	})
	return func() {
		cancel()
		running.Wait()
	}
}
