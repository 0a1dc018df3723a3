package coordinator

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/ppgd/ppgd/internal/cluster/checkpoint"
	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/cluster/pool"
	"github.com/ppgd/ppgd/internal/data/dataset"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/fit"
	"github.com/ppgd/ppgd/internal/progress"
	"github.com/ppgd/ppgd/model"
)

// partingTime bounds a leader's last writes, within the 30 s that Kubernetes allows after SIGTERM.
const partingTime = 20 * time.Second

// lingering returns a context that ends partingTime after ctx does, for work that a signal should not cut off.
func lingering(ctx context.Context) (context.Context, context.CancelFunc) {
	later, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(partingTime, cancel) })
	return later, func() {
		stop()
		cancel()
	}
}

// ErrCancelled ends a job that was stopped before it had a model. Running it again would undo the stop.
var ErrCancelled = errors.New("the job was stopped before its first iteration, so there is no model")

var errStopRequested = errors.New("a stop was requested")

// A leader is a coordinator during one term.
type leader struct {
	*coordinator
	term  *job.Term
	store *checkpoint.Store
	// recorded is the job's definition as the term found it, or nil.
	recorded *job.Definition
	// sharedDir, unless empty, holds a conversion that is left for the next leader if this term ends early.
	sharedDir string
	// stopPublishing returns once no earlier status can overwrite a later one.
	stopPublishing func()
}

func (c *coordinator) lead(outer context.Context, term *job.Term, view *job.View) (*model.Model, error) {
	l := &leader{coordinator: c, term: term, recorded: view.Definition, store: checkpoint.NewStore(c.job, term, c.workDir), stopPublishing: func() {}}
	// ctx ends with the term, and work also ends on a request to stop.
	ctx, endTerm := context.WithCancelCause(outer)
	defer endTerm(nil)
	work, endWork := context.WithCancelCause(ctx)
	defer endWork(nil)
	go l.heed(ctx, endTerm, endWork)
	if c.Mode == Cluster {
		l.stopPublishing = c.reporter.publish(ctx, term)
	}
	m, err := l.fit(ctx, work, view)
	l.stopPublishing()
	if err == nil {
		return m, nil
	}
	if ctx.Err() != nil {
		err = context.Cause(ctx)
	} else if errors.Is(err, context.Canceled) && work.Err() != nil {
		err = context.Cause(work)
	}
	return nil, l.fail(ctx, err)
}

// heed passes on what etcd says about the term and about stopping.
func (l *leader) heed(ctx context.Context, endTerm, endWork context.CancelCauseFunc) {
	for {
		view := l.watcher.View()
		if view.Over(l.term.Number) {
			endTerm(job.ErrDeposed)
		}
		if view.Stop {
			endWork(errStopRequested)
		}
		select {
		case <-view.Stale():
		case <-l.term.Lost():
			endTerm(job.ErrDeposed)
			return
		case <-ctx.Done():
			return
		}
	}
}

func (l *leader) poolConfig() pool.Config {
	return pool.Config{
		Job: l.job.Name, Term: l.term.Number, Watcher: l.watcher, Dialer: l.dialer,
		Patience: l.patience(), FanOut: l.FanOut, Timeout: l.WorkerTimeout, Report: l.reporter.update,
	}
}

// fit takes the job from its data to its model.
func (l *leader) fit(ctx, work context.Context, view *job.View) (*model.Model, error) {
	// A job that has state must reach it even if asked to stop, as its best model is there.
	opening := ctx
	if l.recorded == nil {
		opening = work
		if err := l.reopen(ctx, view); err != nil {
			return nil, err
		}
	}
	data, err := l.openData(opening)
	if err != nil {
		return nil, err
	}
	workers := pool.New(l.poolConfig(), data)
	defer workers.Close()
	run, err := fit.New(l.Spec, data.Training(), workers)
	if err != nil {
		return nil, l.withRow(ctx, err, l.inputs.Training, data[0])
	}
	for _, validation := range data[1:] {
		if err := run.CheckValidation(&validation.Manifest.Labels); err != nil {
			return nil, l.withRow(ctx, err, l.inputs.Validation, validation)
		}
	}
	l.announce(data, run)
	if earlier, raised := l.raisesLimit(l.recorded); raised {
		if err := l.dropLimitedCheckpoints(ctx, earlier, workers, data); err != nil {
			return nil, err
		}
	}
	if l.recorded != nil {
		if err := l.reopen(ctx, view); err != nil {
			return nil, err
		}
	}
	revision, err := l.term.Define(ctx, l.define(data))
	if err != nil {
		return nil, err
	}
	l.state.on(defined)
	l.existed = revision
	workers.Defined(revision)
	return (&training{leader: l, run: run, workers: workers}).drive(ctx, work)
}

func (l *leader) reopen(ctx context.Context, view *job.View) error {
	if view.Outcome == nil {
		return nil
	}
	return l.term.Reopen(ctx)
}

func (l *leader) announce(data dataset.Data, run *fit.Run) {
	for i, set := range data {
		for _, notice := range set.Manifest.Notices {
			slog.Info([...]string{"", "validation set: "}[i] + notice)
		}
	}
	// Those of the training set are among the fit's own.
	for _, validation := range data[1:] {
		for _, warning := range validation.Manifest.Warnings {
			slog.Warn("validation set: " + warning)
		}
	}
	for _, notice := range run.Notices() {
		slog.Info(notice)
	}
	l.reporter.set(func(j *progress.Job) { j.Rows, j.Shards = data.Training().Rows, len(data.Shards()) })
}

// fail records an error that ends the job for good. Any other leaves the job to the next leader.
func (l *leader) fail(ctx context.Context, err error) error {
	if l.state == preparing && (l.kept == nil || fault.IsInput(err)) {
		l.remove(ctx, l.shardDir(l.term.Number))
	}
	outcome := l.state.outcomeOf(err, l.recorded != nil)
	if outcome == nil || l.Mode != Cluster {
		return err
	}
	if outcome.Ending == job.Cancelled {
		err = ErrCancelled
	}
	ctx, cancel := context.WithTimeout(ctx, partingTime)
	defer cancel()
	// Only the leader may remove what a successor would use.
	if l.state == preparing && l.sharedDir != "" && l.confirm(ctx) == nil {
		l.remove(ctx, l.sharedDir)
	}
	if endErr := l.term.End(ctx, *outcome, l.reporter.status()); endErr != nil {
		slog.Warn("could not tell the workers that the job ended", "cause", endErr)
	}
	return err
}
