package coordinator

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	"github.com/ppgd/ppgd/internal/cluster/etcd"
	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/progress"
	"github.com/ppgd/ppgd/model"
)

// finish writes the outputs and only then ends the job, so that a leader that dies in between is
// followed by one that writes them again. The model comes first, as nothing else is worth losing it for.
func (t *training) finish(ctx context.Context) (*model.Model, error) {
	m := t.run.Model()
	text, err := m.Bytes()
	if err != nil {
		return nil, err
	}
	t.unwritten = text
	if err := t.write(ctx, t.Out, text); err != nil {
		return nil, fmt.Errorf("--out: %w", err)
	}
	t.unwritten = nil
	t.closeTrace(ctx)
	if err := t.writePath(ctx); err != nil {
		return nil, fmt.Errorf("the model is written, but not --path-out: %w", err)
	}
	t.stopPublishing()
	t.reporter.update(func(j *progress.Job) { j.Phase, j.Detail = progress.Done, "" })
	if t.Mode == Transient {
		return m, nil
	}
	// With the model on disk, a signal is too late to stop the job.
	ctx, cancel := lingering(ctx)
	defer cancel()
	switch kept, err := t.end(ctx, text); {
	case errors.Is(err, job.ErrDeposed):
		return nil, err
	case err != nil:
		slog.Warn("the model is written, but the job's end could not be recorded; a rerun resumes from the last checkpoint", "cause", err)
	case kept:
		t.cleanUp(ctx, m)
	}
	return m, nil
}

// end records that the job is finished, and tells whether it keeps its model for a rerun.
func (t *training) end(ctx context.Context, text []byte) (kept bool, err error) {
	pointer, err := t.store.SaveModel(ctx, text)
	if errors.Is(err, job.ErrDeposed) || errors.Is(err, etcd.ErrUnreachable) {
		return false, err
	}
	if err == nil {
		if err = t.term.End(ctx, job.Outcome{Ending: job.Finished, Model: pointer}, t.reporter.status()); !errors.Is(err, etcd.ErrFull) {
			return err == nil, err
		}
	}
	slog.Warn("the model is written, but the job could not keep a copy; a rerun resumes from the last checkpoint", "cause", err)
	return false, t.term.EndWithoutModel(ctx)
}

// cleanUp removes what a finished job no longer needs.
func (t *training) cleanUp(ctx context.Context, m *model.Model) {
	if !cutShort(m) {
		if err := t.store.Clear(ctx); err != nil {
			slog.Warn("could not remove the checkpoints", "cause", err)
		}
	}
	t.remove(ctx, t.shardRoot())
}

func (t *training) writePath(ctx context.Context) error {
	if t.PathOut == "" {
		return nil
	}
	point := 0
	for m := range t.run.PathModels() {
		point++
		text, err := m.Bytes()
		if err != nil {
			return err
		}
		if err := t.write(ctx, storage.Join(t.PathOut, pathModelName(point)), text); err != nil {
			return err
		}
	}
	return removePathModels(ctx, t.PathOut, point)
}

// write replaces a file, unless the term is over by the time the new one is ready.
func (l *leader) write(ctx context.Context, location string, data []byte) error {
	file, err := storage.Create(ctx, location)
	if err != nil {
		return err
	}
	defer file.Abort()
	if _, err := file.Write(data); err != nil {
		return err
	}
	if err := file.Sync(); err != nil {
		return err
	}
	if err := l.confirm(ctx); err != nil {
		return err
	}
	return file.Commit()
}

// confirm returns nil if no other leader can have followed this one. None can follow it in an etcd that
// ran in this process and has failed.
func (l *leader) confirm(ctx context.Context) error {
	if err := l.term.Confirm(ctx); !errors.Is(err, etcd.ErrServerFailed) {
		return err
	}
	return nil
}
