package coordinator

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"

	"github.com/ppgd/ppgd/internal/cluster/checkpoint"
	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/model"
)

// isAnswered tells whether the job is finished, with the model that this command asks for. Otherwise a
// finished job is taken up again.
func (c *coordinator) isAnswered(ctx context.Context, view *job.View) (bool, error) {
	if !view.Ended(job.Finished) {
		return false, nil
	}
	earlier, raised := c.raisesLimit(view.Definition)
	if view.Outcome.Model == nil {
		// A rerun can make the model again. A standby cannot, as the workers have left.
		return !raised && !view.Outcome.Is(c.found), nil
	}
	if !raised {
		return true, nil
	}
	status, _, err := c.job.Report(ctx)
	return status != nil && status.Iteration < earlier, err
}

// recall returns the model of a job that an earlier or another leader finished, and writes it to Out.
func (c *coordinator) recall(ctx context.Context, view *job.View) (*model.Model, error) {
	if view.Definition != nil {
		if err := c.verifyData(ctx, view.Definition); err != nil {
			return nil, err
		}
	}
	text, err := c.finishedModel(ctx, view.Outcome)
	if err != nil {
		return nil, err
	}
	m, err := model.Read(bytes.NewReader(text))
	if err != nil {
		return nil, err
	}
	if c.state == deposed {
		slog.Info("another coordinator finished the job; this is its model", "job", c.job.Name)
	} else {
		slog.Info("the job is finished; this is its model", "job", c.job.Name)
	}
	if c.PathOut != "" {
		if _, err := storage.Stat(ctx, storage.Join(c.PathOut, pathModelName(1))); err != nil {
			slog.Warn("--path-out is not written: a finished job keeps only its chosen model")
		}
	}
	switch {
	case holds(ctx, c.Out, text):
	case c.state == deposed && c.outWasReplaced(ctx):
		// This process may have been frozen for days.
		slog.Warn("--out is left as it is: another program has replaced it since this coordinator started", "out", storage.Redact(c.Out))
	default:
		c.unwritten = text
		if err := storage.WriteFile(ctx, c.Out, text); err != nil {
			return nil, fmt.Errorf("--out: %w", err)
		}
	}
	c.removeLeftovers(ctx, view.Outcome, m)
	return m, nil
}

// finishedModel returns the job's copy of its model. A job that had no room for one has only what its
// leader wrote, which is in reach if the two share their Out.
func (c *coordinator) finishedModel(ctx context.Context, outcome *job.Outcome) ([]byte, error) {
	switch {
	case outcome.Model != nil:
		return checkpoint.LoadModel(ctx, c.job, outcome.Model)
	case c.outWasReplaced(ctx):
		return storage.ReadFile(ctx, c.Out)
	}
	return nil, fmt.Errorf("job %s is finished, but had no room to keep its model: take it from its leader's --out, or run this command again", c.job.Name)
}

// removeLeftovers clears this coordinator's work folder, which the last leader did only if it was its own too.
func (c *coordinator) removeLeftovers(ctx context.Context, outcome *job.Outcome, m *model.Model) {
	// The folder is in use again if the job has been deleted and started anew.
	now, err := c.job.Read(ctx)
	if err != nil || !outcome.Is(now.Outcome) || outcome.Model == nil {
		return
	}
	if !cutShort(m) {
		c.remove(ctx, checkpoint.Dir(c.workDir))
	}
	c.remove(ctx, c.shardRoot())
}

func holds(ctx context.Context, location string, text []byte) bool {
	if present, err := storage.Stat(ctx, location); err != nil || present.Size != int64(len(text)) {
		return false
	}
	present, err := storage.ReadFile(ctx, location)
	return err == nil && bytes.Equal(present, text)
}
