// Package coordinator leads a job: it wins the election, prepares the data, drives the solver over the
// workers, checkpoints, and writes the model. Coordinators that start later wait as standbys.
package coordinator

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/ppgd/ppgd/internal/cluster/etcd"
	"github.com/ppgd/ppgd/internal/cluster/inputs"
	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/cluster/link"
	"github.com/ppgd/ppgd/internal/data/dataset"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/progress"
	"github.com/ppgd/ppgd/model"
)

// A coordinator is one process's part in a job, over any number of terms.
type coordinator struct {
	Config
	inputs inputs.Files
	// settings are the flags that identify the job, and unsorted the same with their lists as given.
	settings, unsorted map[string]string
	// workDir is the job's own folder, as an absolute path or URL.
	workDir  string
	dialer   *link.Dialer
	reporter *reporter

	job     *job.Job
	watcher *job.Watcher
	// kept is the data, once prepared. A later term could not read a pipe again.
	kept  dataset.Data
	state state
	// verified tells that the inputs were converted, and found to be the job's data.
	verified bool
	// found is how the job had ended before this process's time, or nil.
	found *job.Outcome
	// existed is the last revision of etcd at which the job is known to have been defined, or 0.
	existed int64

	// outAtStart is what Out held before this process could write it.
	outAtStart storage.Entry
	// unwritten is the model, from when it is final until it is at Out.
	unwritten []byte
}

// errFinished sends a standby to fetch the model of a job that has just finished.
var errFinished = errors.New("the job is finished")

// Run takes part in a job until it ends, and returns the model that it wrote to Out. It resumes a job
// that was interrupted, and for one that is finished it writes the model again. A model that cannot be
// written to Out is saved in a local folder, which the error names.
//
// When ctx ends, a leader saves a checkpoint, resigns, and returns the context's cause.
func Run(ctx context.Context, config Config) (*model.Model, error) {
	c := &coordinator{Config: config.withDefaults(), state: standby}
	m, err := c.run(ctx)
	if err != nil && c.unwritten != nil {
		err = rescue(ctx, c.unwritten, err)
	}
	return m, err
}

func (c *coordinator) run(ctx context.Context) (*model.Model, error) {
	c.inputs = inputs.Files{Training: c.Data, Validation: c.Validation, Options: c.Options}
	c.reporter = newReporter(c.Job.Name, c.Observe)
	if err := c.preflight(ctx); err != nil {
		if c.Mode == Cluster && fault.IsInput(err) {
			job.Dismiss(ctx, c.Job, err)
		}
		return nil, err
	}
	var err error
	if c.Mode == Transient {
		if c.kept, err = c.prepare(ctx, nil, inputs.Conversion{Dir: c.shardDir(0)}); err != nil {
			return nil, err
		}
	}
	if c.job, err = job.Open(ctx, c.Job); err != nil {
		return nil, err
	}
	defer c.job.Close()
	watchCtx, stopWatching := context.WithCancel(ctx)
	defer stopWatching()
	if c.watcher, err = c.job.Watch(watchCtx); err != nil {
		return nil, err
	}
	c.found = c.watcher.View().Outcome
	for {
		m, err := c.serveTerm(ctx)
		switch {
		case errors.Is(err, errFinished):
		case ctx.Err() == nil && (errors.Is(err, job.ErrDeposed) || errors.Is(err, etcd.ErrLeaseLost)):
			slog.Warn("this coordinator's lease ran out; standing again", "job", c.job.Name)
		default:
			return m, err
		}
	}
}

// serveTerm stands for election once, and leads if it wins before the job ends.
func (c *coordinator) serveTerm(ctx context.Context) (*model.Model, error) {
	view := c.watcher.View()
	if err := c.check(view); err != nil {
		return nil, err
	}
	if answered, err := c.isAnswered(ctx, view); err != nil {
		return nil, err
	} else if answered {
		return c.recall(ctx, view)
	}
	// A standby with other data is refused now, unless finding out would use up a pipe.
	if view.Term() != 0 && view.Definition != nil && !c.inputs.Piped(ctx) {
		if err := c.verifyData(ctx, view.Definition); err != nil {
			return nil, err
		}
	}
	term, err := c.job.Stand(ctx, c.Lease)
	if err != nil {
		return nil, err
	}
	defer term.Revoke()
	if view, err = c.standBy(ctx, term, view.Outcome); err != nil {
		return nil, err
	}
	c.state.on(elected)
	defer c.state.on(termEnded)
	return c.lead(ctx, term, view)
}

// standBy returns the first view in which the term leads.
func (c *coordinator) standBy(ctx context.Context, term *job.Term, known *job.Outcome) (*job.View, error) {
	for {
		view := c.watcher.View()
		if view.Revision >= term.Number {
			if err := c.check(view); err != nil {
				return nil, err
			}
			if leads, err := wins(c.job.Name, view, term.Number, known); leads || err != nil {
				return view, err
			}
			leader := view.Coordinators[0]
			c.reporter.update(func(j *progress.Job) {
				j.Phase, j.Detail = progress.Standby, fmt.Sprintf("process %d on %s leads", leader.PID, leader.Host)
			})
		}
		select {
		case <-view.Stale():
		case <-term.Lost():
			return nil, job.ErrDeposed
		case <-time.After(min(c.Lease, time.Second)):
			// Confirm gives up on an etcd that stays away.
			if !term.Valid() {
				if err := term.Confirm(ctx); err != nil {
					return nil, err
				}
			}
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}

// check refuses a job that is not the one that this process was asked to run. A view may be older
// than this process's own last write.
func (c *coordinator) check(view *job.View) error {
	switch {
	case view.Err != nil:
		return view.Err
	case view.Definition == nil && c.existed > 0 && view.Revision >= c.existed:
		return fmt.Errorf("job %s was deleted", c.job.Name)
	case view.Definition == nil:
		return nil
	}
	c.existed = max(c.existed, view.Revision)
	c.adopt(view.Definition)
	return c.checkSettings(view.Definition)
}
