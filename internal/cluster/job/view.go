package job

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/ppgd/ppgd/internal/cluster/etcd"
	"github.com/ppgd/ppgd/internal/fault"
)

// A View is the live part of a job at one revision. It never changes.
type View struct {
	Revision   int64
	Definition *Definition
	Outcome    *Outcome
	Stop       bool
	// Coordinators has the leader first.
	Coordinators []Coordinator
	// Workers is sorted by ID. It holds only those that are watched.
	Workers []Worker
	// Err reports a record that this version cannot read.
	Err error

	stale chan struct{}
}

// Term returns the leader's term, or 0 if there is no leader.
func (v *View) Term() int64 {
	if len(v.Coordinators) == 0 {
		return 0
	}
	return v.Coordinators[0].Term
}

// Over tells whether a term that began by this view's revision has ended.
func (v *View) Over(term int64) bool {
	return v.Revision >= term && !slices.ContainsFunc(v.Coordinators, func(c Coordinator) bool { return c.Term == term })
}

// Worker returns the worker with an ID, if it is listed.
func (v *View) Worker(id string) (w Worker, listed bool) {
	i, listed := slices.BinarySearchFunc(v.Workers, id, func(w Worker, id string) int { return cmp.Compare(w.ID, id) })
	if listed {
		w = v.Workers[i]
	}
	return w, listed
}

// Ended tells whether the job has the given ending.
func (v *View) Ended(ending Ending) bool { return v.Outcome != nil && v.Outcome.Ending == ending }

// Stale is closed once its watcher has a later view.
func (v *View) Stale() <-chan struct{} { return v.stale }

func newView(scope string, snapshot etcd.Snapshot) *View {
	v := &View{Revision: snapshot.Revision, stale: make(chan struct{})}
	for name, kv := range snapshot.Keys {
		var err error
		switch key := scope + name; {
		case key == stopKey:
			v.Stop = true
		case key == definitionKey:
			if v.Definition, err = decode[Definition](string(kv.Key), kv.Value); err != nil {
				break
			}
			v.Definition.Revision = kv.ModRevision
			if v.Definition.Format != Format {
				err = fault.Inputf("%s has format %d, and this ppgd reads format %d: use one version throughout a job",
					kv.Key, v.Definition.Format, Format)
			}
		case key == outcomeKey:
			if v.Outcome, err = decode[Outcome](string(kv.Key), kv.Value); err == nil {
				v.Outcome.Revision = kv.ModRevision
			}
		case strings.HasPrefix(key, leaderKeys):
			var c *Coordinator
			if c, err = decode[Coordinator](string(kv.Key), kv.Value); err == nil {
				c.Term = kv.CreateRevision
				v.Coordinators = append(v.Coordinators, *c)
			}
		case strings.HasPrefix(key, workerKeys):
			// A worker that cannot be understood is left out. It must not end the job.
			if w, err := decode[Worker](key, kv.Value); err == nil && w.Format == Format {
				w.ID = strings.TrimPrefix(key, workerKeys)
				v.Workers = append(v.Workers, *w)
			}
		}
		v.Err = errors.Join(v.Err, err)
	}
	if d := v.Definition; d != nil && d.HasUnfinishedKey && v.Outcome == nil && snapshot.Keys[strings.TrimPrefix(unfinishedKey, scope)] == nil {
		v.Outcome = &Outcome{Ending: Finished, Revision: d.Revision}
	}
	slices.SortFunc(v.Coordinators, func(a, b Coordinator) int { return cmp.Compare(a.Term, b.Term) })
	slices.SortFunc(v.Workers, func(a, b Worker) int { return cmp.Compare(a.ID, b.ID) })
	return v
}

// Read returns the job's present view.
func (j *Job) Read(ctx context.Context) (*View, error) { return j.read(ctx, liveKeys) }

// ReadControl returns the present view of all of the job but its workers.
func (j *Job) ReadControl(ctx context.Context) (*View, error) { return j.read(ctx, controlKeys) }

func (j *Job) read(ctx context.Context, scope string) (*View, error) {
	snapshot, err := j.client.Read(ctx, j.root+scope)
	if err != nil {
		return nil, err
	}
	return newView(scope, snapshot), nil
}

// A Watcher follows a job. While etcd is away, it keeps the last view.
type Watcher struct {
	view atomic.Pointer[View]
}

// Watch follows the whole job until ctx ends.
func (j *Job) Watch(ctx context.Context) (*Watcher, error) { return j.watch(ctx, liveKeys) }

// WatchControl follows all of the job but its workers, until ctx ends.
func (j *Job) WatchControl(ctx context.Context) (*Watcher, error) { return j.watch(ctx, controlKeys) }

// WatchWorker follows one worker until ctx ends. Were every worker to follow all, etcd's work would grow
// with the square of their number.
func (j *Job) WatchWorker(ctx context.Context, id string) (*Watcher, error) {
	return j.watch(ctx, workerKeys+id)
}

func (j *Job) watch(ctx context.Context, scope string) (*Watcher, error) {
	// The mirror retries for ever, so this read is what reports a wrong address or password.
	first, err := j.read(ctx, scope)
	if err != nil {
		return nil, err
	}
	w := &Watcher{}
	w.view.Store(first)
	go j.client.Mirror(ctx, j.root+scope, func(snapshot etcd.Snapshot) {
		close(w.view.Swap(newView(scope, snapshot)).stale)
	})
	return w, nil
}

// View returns the latest view.
func (w *Watcher) View() *View { return w.view.Load() }

// Await returns the latest view once it meets a condition.
func (w *Watcher) Await(ctx context.Context, met func(*View) bool) (*View, error) {
	for {
		v := w.View()
		if met(v) {
			return v, nil
		}
		select {
		case <-v.stale:
		case <-ctx.Done():
			return v, context.Cause(ctx)
		}
	}
}

// AwaitDeparture returns once a worker is not listed, or ctx has ended.
func (w *Watcher) AwaitDeparture(ctx context.Context, id string) {
	_, _ = w.Await(ctx, func(v *View) bool { // The caller has ctx.
		_, listed := v.Worker(id)
		return !listed
	})
}
