package coordinator

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/ppgd/ppgd/internal/cluster/checkpoint"
	"github.com/ppgd/ppgd/internal/cluster/etcd"
	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/cluster/pool"
	"github.com/ppgd/ppgd/internal/fit"
	"github.com/ppgd/ppgd/internal/progress"
	"github.com/ppgd/ppgd/internal/ui/trace"
	"github.com/ppgd/ppgd/model"
)

// training is the part of a term in which the solver runs.
type training struct {
	*leader
	run     *fit.Run
	workers *pool.Pool
	trace   *trace.Writer
	saver   *checkpoint.Saver

	// earlier holds the totals of earlier terms, and now those at the last iteration.
	earlier, now checkpoint.Counters
	// warned counts the fit's warnings that have been logged.
	warned int
	// loaded is when this term's clock started.
	loaded time.Time
}

// drive iterates from the last checkpoint until the fit is done or work ends, and writes the outputs.
// A request to stop a fit that has begun is no error.
func (t *training) drive(ctx, work context.Context) (m *model.Model, err error) {
	if err := t.resume(ctx); err != nil {
		return nil, err
	}
	defer t.trace.Close()
	t.saver = checkpoint.NewSaver(t.store, t.CheckpointInterval)
	err = t.iterate(ctx, work)
	t.saver.Stop()
	if err != nil && work.Err() != nil {
		err = context.Cause(work)
	}
	if err == nil || errors.Is(err, errStopRequested) && t.state.hasIterate() {
		m, err = t.finish(ctx)
	}
	if err != nil && !errors.Is(err, job.ErrDeposed) && !errors.Is(err, etcd.ErrUnreachable) {
		t.part(ctx)
	}
	return m, err
}

func (t *training) resume(ctx context.Context) (err error) {
	next := 0
	if t.recorded != nil {
		counters, err := t.store.Restore(ctx, t.run.Restore)
		if err != nil {
			return err
		}
		if counters != nil {
			t.state.on(restored)
			t.earlier, t.now = *counters, *counters
			step := t.run.Progress()
			next = step.Iteration + 1
			slog.Info("resuming", "job", t.job.Name, "iteration", step.Iteration)
			t.reporter.set(func(j *progress.Job) {
				j.Step, j.Rounds, j.Bytes, j.Elapsed, j.Checkpointed = step, counters.Rounds, counters.Bytes, counters.Elapsed, counters.Taken
			})
		}
	}
	if t.Trace != "" {
		if err := t.confirm(ctx); err != nil {
			return err
		}
	}
	t.trace, err = trace.Open(ctx, t.Trace, next)
	return err
}

func (t *training) iterate(ctx, work context.Context) error {
	if t.state.hasIterate() && t.run.Done() {
		return nil
	}
	if err := t.run.Reserve(); err != nil {
		return err
	}
	if err := t.workers.Load(work, t.MinWorkers); err != nil {
		return err
	}
	t.loaded = time.Now()
	for !t.state.hasIterate() || !t.run.Done() {
		if work.Err() != nil {
			return context.Cause(work)
		}
		if err := t.run.Step(work); err != nil {
			return err
		}
		t.state.on(stepped)
		if err := t.record(ctx); err != nil {
			return err
		}
	}
	return nil
}

// record traces, saves and reports an iteration, without waiting for etcd.
func (t *training) record(ctx context.Context) error {
	warnings := t.run.Warnings()
	for _, warning := range warnings[min(t.warned, len(warnings)):] {
		slog.Warn(warning)
	}
	t.warned = len(warnings)
	step, totals, now := t.run.Progress(), t.workers.Totals(), time.Now()
	t.now = checkpoint.Counters{
		Rounds:  t.earlier.Rounds + totals.Rounds,
		Bytes:   t.earlier.Bytes + totals.Bytes,
		Elapsed: t.earlier.Elapsed + now.Sub(t.loaded),
		Taken:   now,
	}
	line := trace.Line{
		Iteration: step.Iteration, Objective: trace.Number(step.Objective), Nonzeros: step.Nonzeros,
		Rounds: t.now.Rounds, Bytes: t.now.Bytes, Seconds: t.now.Elapsed.Seconds(),
	}
	if step.Points > 0 {
		line.Point, line.Lambda = step.Point, step.Lambda
	}
	if err := t.trace.Add(line); err != nil {
		return err
	}
	// While the lease is in doubt the fit goes on, but its lines wait: the file may be a successor's.
	if t.term.Valid() {
		t.trace.Flush(ctx)
	}
	if t.Mode != Transient && !t.run.Done() {
		t.saver.Offer(ctx, t.now, t.run.Snapshot)
	}
	t.reporter.update(func(j *progress.Job) {
		j.Phase, j.Detail, j.Step = progress.Training, "", step
		j.Rounds, j.Bytes, j.Elapsed, j.LastRound = t.now.Rounds, t.now.Bytes, t.now.Elapsed, totals.LastRound
		if saved := t.saver.Saved(); !saved.IsZero() {
			j.Checkpointed = saved
		}
		t.workers.Describe(j)
	})
	return nil
}

// closeTrace writes the last lines, unless the file may be a successor's.
func (t *training) closeTrace(ctx context.Context) {
	if t.trace != nil && t.confirm(ctx) == nil {
		t.trace.Finish(ctx)
	}
}

// part saves the fit of a term that ends without a model, for the next leader.
func (t *training) part(ctx context.Context) {
	if t.state != advancing || t.Mode == Transient {
		return
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), partingTime)
	defer cancel()
	if _, err := t.store.Save(ctx, t.now, t.run.Snapshot()); err != nil {
		slog.Warn("could not write a last checkpoint; a rerun resumes from the one before", "cause", err)
		return
	}
	slog.Info("saved a checkpoint; the same command resumes from it", "iteration", t.run.Progress().Iteration)
	t.reporter.set(func(j *progress.Job) { j.Checkpointed = t.now.Taken })
	if err := t.term.Publish(ctx, t.reporter.status(), nil); err != nil {
		slog.Debug("could not bring the status up to date", "cause", err)
	}
	t.closeTrace(ctx)
}
