package coordinator

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"

	"github.com/ppgd/ppgd/internal/cluster/checkpoint"
	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/progress"
	"github.com/ppgd/ppgd/model"
)

func pathModelName(point int) string { return fmt.Sprintf("model-%03d.json", point) }

// finish writes the outputs and only then ends the job, so that a leader that dies in between is
// followed by one that writes them again.
func (t *training) finish(ctx context.Context) (*model.Model, error) {
	if err := t.closeTrace(ctx); err != nil {
		return nil, err
	}
	if err := t.writePath(ctx); err != nil {
		return nil, fmt.Errorf("--path-out: %w", err)
	}
	m := t.run.Model()
	text, err := m.Bytes()
	if err != nil {
		return nil, err
	}
	outcome := job.Outcome{Ending: job.Finished}
	if t.Mode != Transient {
		if outcome.Model, err = t.store.SaveModel(ctx, text); err != nil {
			return nil, err
		}
	}
	if err := t.write(ctx, t.Out, text); err != nil {
		return nil, fmt.Errorf("--out: %w", err)
	}
	t.stopPublishing()
	t.reporter.update(func(j *progress.Job) { j.Phase, j.Detail = progress.Done, "" })
	if t.Mode == Transient {
		return m, nil
	}
	// With the model on disk, a signal is too late to stop the job.
	if ctx.Err() != nil {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), partingTime)
		defer cancel()
	}
	if err := t.term.End(ctx, outcome, t.reporter.status()); err != nil {
		return nil, err
	}
	if err := t.store.Clear(ctx); err != nil {
		slog.Warn("could not remove the checkpoints", "cause", err)
	}
	t.remove(ctx, t.shardRoot())
	return m, nil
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
	return nil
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
	if err := l.term.Confirm(ctx); err != nil {
		return err
	}
	return file.Commit()
}

// recall returns the model of a job that an earlier or another leader finished.
func (c *coordinator) recall(ctx context.Context, view *job.View) (*model.Model, error) {
	if c.state == deposed {
		slog.Info("another coordinator finished the job and wrote its model", "job", c.job.Name)
		return nil, nil
	}
	if view.Definition != nil {
		if err := c.verifyData(ctx, view.Definition); err != nil {
			return nil, err
		}
	}
	text, err := checkpoint.LoadModel(ctx, c.job, view.Outcome.Model)
	if err != nil {
		return nil, err
	}
	m, err := model.Read(bytes.NewReader(text))
	if err != nil {
		return nil, err
	}
	slog.Info("the job is finished; this is its model", "job", c.job.Name)
	if c.PathOut != "" {
		if _, err := storage.Stat(ctx, storage.Join(c.PathOut, pathModelName(1))); err != nil {
			slog.Warn("--path-out is not written: a finished job keeps only its chosen model")
		}
	}
	if present, err := storage.Stat(ctx, c.Out); err == nil && present.Size == int64(len(text)) {
		if old, err := storage.ReadFile(ctx, c.Out); err == nil && bytes.Equal(old, text) {
			return m, nil
		}
	}
	if err := storage.WriteFile(ctx, c.Out, text); err != nil {
		return nil, fmt.Errorf("--out: %w", err)
	}
	return m, nil
}
