package coordinator

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"runtime"
	"strconv"

	"golang.org/x/sync/errgroup"

	"github.com/ppgd/ppgd/internal/cluster/inputs"
	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/cluster/pool"
	"github.com/ppgd/ppgd/internal/compute/ledger"
	"github.com/ppgd/ppgd/internal/data/dataset"
	"github.com/ppgd/ppgd/internal/data/ingest"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/fit"
	"github.com/ppgd/ppgd/internal/progress"
)

func (c *coordinator) shardRoot() string { return storage.Join(c.workDir, "shards") }

// shardDir is a term's own, so that a deposed leader cleaning up cannot harm its successor's shards.
func (c *coordinator) shardDir(term int64) string {
	return storage.Join(c.shardRoot(), strconv.FormatInt(term, 10))
}

// prepare fills in a conversion's Progress and, if it has none, an Executor in this process.
func (c *coordinator) prepare(ctx context.Context, earlier []dataset.Record, how inputs.Conversion) (dataset.Data, error) {
	if how.Executor == nil {
		how.Executor = ingest.Local(ledger.Conversions(runtime.GOMAXPROCS(0), ledger.Limit()))
	}
	how.Progress = func(done, total int64) {
		c.reporter.update(func(j *progress.Job) {
			if j.Completed, j.Total = done, total; j.Phase != progress.Waiting {
				j.Phase, j.Detail = progress.Converting, ""
			}
		})
	}
	return c.inputs.Prepare(ctx, earlier, how)
}

// openData returns the job's data, and refuses data other than that on record.
func (l *leader) openData(ctx context.Context) (data dataset.Data, err error) {
	var earlier []dataset.Record
	if l.recorded != nil {
		earlier = l.recorded.Sets
	}
	switch {
	case l.kept != nil:
		data = l.kept
	case l.recorded != nil || l.Mode != Cluster:
		// Once a job is defined, its workers read nothing but its shards.
		data, err = l.prepare(ctx, earlier, inputs.Conversion{Dir: l.shardDir(l.term.Number)})
	default:
		data, err = l.convertOnWorkers(ctx)
	}
	if err != nil {
		return nil, err
	}
	if l.recorded != nil {
		if err := l.checkData(l.recorded, data); err != nil {
			return nil, err
		}
	}
	l.kept = data
	return data, nil
}

// convertOnWorkers uses a folder that any leader with the same files would choose, so that a successor goes
// on with the work. A pipe could hold anything, so its folder is the term's own.
func (l *leader) convertOnWorkers(ctx context.Context) (dataset.Data, error) {
	converter := pool.NewConverter(l.poolConfig())
	defer converter.Close()
	how := inputs.Conversion{Dir: l.shardDir(l.term.Number), Executor: converter}
	// The conversion meets any error here again, and words it better.
	if key, err := l.inputs.Key(ctx); err == nil && key != "" {
		l.sharedDir = storage.Join(l.shardRoot(), key)
		how.Dir, how.Resume = l.sharedDir, true
	}
	return l.prepare(ctx, nil, how)
}

// verifyData refuses data other than that of a job which this process does not lead. It converts raw
// files only if nothing else can tell.
func (c *coordinator) verifyData(ctx context.Context, recorded *job.Definition) error {
	if c.verified || c.kept != nil || c.inputs.Matches(ctx, recorded.Sets) {
		return c.checkData(recorded, c.kept)
	}
	dir := storage.Join(c.workDir, "check-"+uniqueName())
	defer c.remove(ctx, dir)
	data, err := c.prepare(ctx, nil, inputs.Conversion{Dir: dir})
	if err != nil {
		return err
	}
	if err := c.checkData(recorded, data); err != nil {
		return err
	}
	c.verified = true
	return nil
}

// withRow gives an error about the range of a set's labels the first row at fault. It looks in the files that
// the user named, which know their lines, or in the shards if those cannot be read twice.
func (c *coordinator) withRow(ctx context.Context, err error, files []string, set dataset.Set) error {
	outside, ok := errors.AsType[*fit.RangeError](err)
	if !ok {
		return err
	}
	options := c.inputs.Options
	if set.Source == "" {
		files, options = []string{set.Dir}, ingest.Options{}
	}
	if placed := ingest.CheckLabels(ctx, files, set.Manifest.Schema, options, outside.Loss.Check); fault.IsInput(placed) {
		return placed
	}
	return err
}

// remove deletes a folder that this job made, and then the work folders if that leaves them empty.
func (c *coordinator) remove(ctx context.Context, dir string) {
	ctx, cancel := lingering(ctx)
	defer cancel()
	if err := removeAll(ctx, dir); err != nil {
		slog.Warn("could not remove working files", "cause", err)
	}
	if !storage.IsURL(dir) {
		for _, parent := range []string{c.shardRoot(), c.workDir, c.WorkDir} {
			_ = storage.Remove(ctx, parent) // It fails where something is left, as it should.
		}
	}
}

func removeAll(ctx context.Context, dir string) error {
	if !storage.IsURL(dir) {
		return os.RemoveAll(dir)
	}
	files, err := storage.List(ctx, dir)
	var group errgroup.Group
	group.SetLimit(16) // A deletion is all latency, and this stays far below a bucket's rate limit.
	for _, file := range files {
		group.Go(func() error { return storage.Remove(ctx, storage.Join(dir, file.Name)) })
	}
	return errors.Join(err, group.Wait())
}
