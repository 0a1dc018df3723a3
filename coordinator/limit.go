package coordinator

import (
	"cmp"
	"context"
	"log/slog"
	"strconv"

	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/cluster/pool"
	"github.com/ppgd/ppgd/internal/data/dataset"
	"github.com/ppgd/ppgd/internal/fit"
	"github.com/ppgd/ppgd/model"
)

// --max-iter is the one setting that a rerun may change, and only upwards. The model must be the one that
// the higher limit gives from the start. Two fits that differ only in their limits take the same steps
// until one meets its own, and that cannot have happened in fewer iterations, counted over the whole job,
// than the limit itself.

const (
	limitSetting = "max-iter"
	// defaultLimit is the solver's, and is left out of a job's settings.
	defaultLimit = "10000"
)

// raisesLimit tells whether this command has a higher limit than the job, and what the job's is.
func (c *coordinator) raisesLimit(recorded *job.Definition) (earlier int, raised bool) {
	if recorded == nil {
		return 0, false
	}
	earlier, err := strconv.Atoi(cmp.Or(recorded.Settings[limitSetting], defaultLimit))
	now, _ := strconv.Atoi(cmp.Or(c.settings[limitSetting], defaultLimit)) // This process wrote it, from an int.
	return earlier, err == nil && now > earlier
}

// cutShort tells that a model met the limit. Its job keeps the checkpoints, for a rerun with a higher one.
func cutShort(m *model.Model) bool { return m.Fit.Status == "max-iter" }

// dropLimitedCheckpoints removes the checkpoints if the last may have met a limit that this term raises.
// It must run before the new limit is recorded, after which no leader could tell.
func (l *leader) dropLimitedCheckpoints(ctx context.Context, earlier int, workers *pool.Pool, data dataset.Data) error {
	run, err := fit.New(l.Spec, data.Training(), workers)
	if err != nil {
		return err
	}
	counters, err := l.store.Restore(ctx, run.Restore)
	if err != nil || counters != nil && run.Progress().Iteration < earlier {
		return err
	}
	slog.Info("--max-iter is higher, and no checkpoint is known to be from before the old limit was met; fitting from the start")
	return l.store.Clear(ctx)
}
