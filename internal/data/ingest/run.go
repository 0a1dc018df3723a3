// Package ingest converts data files to shards, and streams them as encoded rows.
//
// A conversion parses each file once, in tasks that spill clean batches to the shard folder and
// return profiles of their columns. It decides the schema from the merged profile, and then has the
// spilled rows packed by ranges of row numbers. So the shards depend on the table alone, not on its
// format or files, nor on who did which task.
package ingest

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/ppgd/ppgd/internal/data/cohort"
	"github.com/ppgd/ppgd/internal/data/design"
	"github.com/ppgd/ppgd/internal/data/folder"
	"github.com/ppgd/ppgd/internal/data/source"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/shard"
)

// Run converts raw files to a shard folder. If it fails, the folder is as it was. Progress may be nil.
func Run(ctx context.Context, inputs []string, outDir string, opts Options, executor Executor, progress func(done, total int64)) (*shard.Manifest, error) {
	hints, err := opts.hints()
	if err != nil {
		return nil, err
	}
	c := &conversion{executor: executor, meter: meter{report: progress}}
	return c.write(ctx, inputs, outDir, opts, hints, func() (*shard.Manifest, error) {
		if c.cohort != nil {
			return c.convertCohort(ctx, opts, hints)
		}
		var headings []design.Heading
		for _, f := range c.files {
			if f.Format == source.Shards {
				return nil, fault.Inputf("%s is a shard folder already; name it alone, as the data to train on", f.Name)
			}
			headings = append(headings, headingOf(f))
		}
		s, err := design.NewSetup(headings, len(c.files[0].Partitions), opts.choices())
		if err != nil {
			return nil, err
		}
		return design.Assemble(spilledData{ctx, c}, s, c.name, opts.ShardRows)
	})
}

func headingOf(f *source.File) design.Heading {
	return design.Heading{File: f.Name, Fields: f.Fields, Positions: f.Positions(), Typed: f.Format == source.Parquet || f.Format == source.Arrow, Dates: f.Dates}
}

// A conversion is the state of the process that leads one.
type conversion struct {
	executor Executor
	meter    meter
	folder   folder.Folder
	// name is what messages call the data, and files are those that hold anything.
	name  string
	files []*source.File
	// workPrefix starts the names of this conversion's work files, and no other's unless it is resumable.
	workPrefix string
	workFiles  int
	// cohort is nil but for PLINK data, and tiles until its calls have been cut into blocks.
	cohort *cohort.Cohort
	tiles  *cohort.Tiles

	// The rest is what the latest scan found.
	index     rowIndex
	unlabeled design.Unlabeled
	quirks    table.Quirks
	totals    []table.Total
}

func (c *conversion) workPath(kind string) string {
	c.workFiles++
	return storage.Join(c.folder.Dir, fmt.Sprintf("%s-%d.%s", c.workPrefix, c.workFiles, kind))
}

// found is what some inputs name.
type found struct {
	files []*source.File
	// cohort is nil but for PLINK data.
	cohort *cohort.Files
	check  func(context.Context) error
}

func find(ctx context.Context, inputs []string, opts *Options) (in found, err error) {
	in.files, err = source.Find(ctx, inputs)
	if err == nil && opts.Format == "" && !opts.firstEdition {
		err = source.RefuseTables(ctx, in.files)
	}
	if err == nil {
		in.cohort, err = cohort.Find(ctx, in.files, opts.Phenotypes)
	}
	for _, f := range in.cohort.Implied() {
		inputs = append(slices.Clip(inputs), f.Path)
	}
	in.check = source.Watch(inputs, slices.Concat(in.files, in.cohort.Implied()))
	return in, err
}

// unchanged passes on the outcome of reading the files. It fails if one has changed meanwhile, which also
// explains any other complaint about it.
func (in found) unchanged(ctx context.Context, outcome error) error {
	if outcome != nil && !fault.IsInput(outcome) {
		return outcome
	}
	return cmp.Or(in.check(ctx), outcome)
}

// write finds and probes the files, calls convert, and commits its result or cleans up.
func (c *conversion) write(ctx context.Context, inputs []string, outDir string, opts Options, hints source.Hints, convert func() (*shard.Manifest, error)) (m *shard.Manifest, err error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	in, err := find(ctx, inputs, &opts)
	if err != nil {
		return nil, err
	}
	c.files, c.name, c.workPrefix = in.files, nameOf(inputs), folder.Work+"/"+rand.Text()
	if opts.resumable {
		c.workPrefix = resumablePrefix
	}
	if c.folder.Dir, err = storage.Abs(outDir); err != nil {
		return nil, err
	}
	c.folder.Temporary = opts.temporary
	if err := c.folder.Check(ctx); err != nil {
		return nil, err
	}
	_, err = os.Stat(c.folder.Dir)
	isNew := errors.Is(err, fs.ErrNotExist) && !storage.IsURL(outDir)
	if in.cohort != nil {
		err = c.openCohort(ctx, in.cohort, hints)
	} else {
		err = c.probe(ctx, hints)
	}
	if err == nil {
		err = withPlainQuotes(c.files, func() (err error) {
			m, err = convert()
			return err
		})
	}
	if err = in.unchanged(ctx, err); err == nil {
		m.Flags, m.Notices = opts.flags(), append(fileNotices(c.files, c.quirks), m.Notices...)
		err = c.folder.Commit(ctx, m)
	}
	if err != nil {
		c.cleanUp(ctx, err, isNew)
		return nil, err
	}
	c.meter.show(shares * c.meter.total)
	return m, nil
}

// cleanUpLimit fits within the 30 s that Kubernetes allows after SIGTERM.
const cleanUpLimit = 20 * time.Second

// cleanUp reports nothing: the error that led here matters more, and a rerun deletes what is left.
func (c *conversion) cleanUp(ctx context.Context, cause error, isNew bool) {
	if c.workPrefix == resumablePrefix {
		return
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), cleanUpLimit)
	defer cancel()
	if _, alone := c.executor.(*local); alone || fault.IsInput(cause) {
		_ = c.folder.Abandon(ctx)
	} else {
		// This coordinator may have a successor, whose shards have the same names.
		_ = c.folder.Remove(ctx, func(name string) bool { return strings.HasPrefix(name, c.workPrefix) })
	}
	if isNew {
		_ = storage.Remove(ctx, c.folder.Dir)
	}
}

func nameOf(inputs []string) string {
	names := make([]string, len(inputs))
	for i, input := range inputs {
		if names[i] = storage.Redact(input); input == source.Stdin {
			names[i] = "standard input"
		}
	}
	return table.List(names)
}

func (c *conversion) probe(ctx context.Context, hints source.Hints) error {
	for _, f := range c.files {
		if f.Pipe {
			if err := f.Spool(ctx, c.workPath("input")); err != nil {
				return err
			}
		}
	}
	err := c.run(ctx, stage{
		count: len(c.files),
		task:  func(i int) task { return task{Probe: &probeTask{File: c.files[i], Hints: hints}} },
		use: func(i int, r *result) error {
			if i > 0 && slices.Equal(r.Probe.Fields, c.files[i-1].Fields) {
				r.Probe.Fields = c.files[i-1].Fields
			}
			c.files[i] = r.Probe
			c.meter.total += r.Probe.Size
			return nil
		},
	})
	c.files = slices.DeleteFunc(c.files, func(f *source.File) bool { return len(f.Fields) == 0 })
	if err == nil && len(c.files) == 0 {
		return design.NoRows(c.name, "", 0)
	}
	return err
}

// fileNotices returns each distinct notice about how files were saved, up to a few.
func fileNotices(files []*source.File, quirks table.Quirks) []string {
	const most = 5
	var notices []string
	for _, f := range files {
		if f.Layout == nil {
			continue
		}
		for _, notice := range f.Layout.Notices {
			if len(notices) < most && !slices.Contains(notices, notice) {
				notices = append(notices, notice)
			}
		}
	}
	for _, notice := range quirks.Notices() {
		if !slices.Contains(notices, notice) {
			notices = append(notices, notice)
		}
	}
	return notices
}
