package ingest

import (
	"context"
	"errors"
	"path/filepath"
	"sync/atomic"

	"github.com/ppgd/ppgd/internal/data/design"
	"github.com/ppgd/ppgd/internal/data/profile"
	"github.com/ppgd/ppgd/internal/data/source"
	"github.com/ppgd/ppgd/internal/data/spill"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/data/table"
)

// A scanTask parses one split, and spills its rows.
type scanTask struct {
	File   *source.File
	Split  source.Split
	Recipe design.Recipe
	// One of the two is set. With Rules, the task profiles the rows; with Like, it encodes them.
	Rules *profile.Rules
	Like  *design.Target
	Spill string
	// Alone tells that there are too few splits to keep every thread busy.
	Alone bool
}

type scanResult struct {
	Extent source.Extent
	// Problem counts only if the split started where the one before it ended.
	Problem   *table.Problem
	Unlabeled design.Unlabeled
	Total     table.Total
	Marks     []spill.Mark
	Profile   *profile.Table
	Like      *likeness
}

// maxParsers is as many parsers as one decompressor can feed.
const maxParsers = 4

func (t *scanTask) run(ctx context.Context, w *workspace, threads int) (*scanResult, error) {
	out, err := storage.CreateScratch(ctx, t.Spill)
	if err != nil {
		return nil, err
	}
	defer out.Abort()
	r := &scanResult{}
	digest := t.digester(r)
	reading := source.Reading{Split: t.Split, Selection: t.Recipe.Selection, Progress: readCounter(ctx)}
	if t.Alone {
		reading.Threads = min(threads, maxParsers)
	}
	cleaner, writer := design.NewCleaner(&t.Recipe), &w.writer
	if reading.Progress == nil {
		reading.Progress = new(atomic.Int64)
	}
	writer.Start(&source.RoomGuard{Out: out, Dir: filepath.Dir(t.Spill), Input: t.File.Name, Size: t.Split.Bytes, Read: reading.Progress})
	r.Extent, err = t.File.Read(ctx, reading, func(raw *table.Batch) error {
		b, err := cleaner.Clean(raw)
		if err == nil {
			b, err = digest(b)
		}
		if err != nil || b.Rows == 0 {
			return err
		}
		return writer.Write(b)
	})
	if problem, ok := errors.AsType[*table.Problem](err); ok {
		return &scanResult{Extent: r.Extent, Problem: problem}, nil
	} else if err != nil {
		return nil, err
	}
	r.Unlabeled, r.Total, r.Marks = cleaner.Unlabeled, cleaner.Total, writer.Marks
	return r, out.Commit()
}

// A digester notes what a clean batch holds, and returns the batch to spill.
type digester func(*table.Batch) (*table.Batch, error)

func (t *scanTask) digester(r *scanResult) digester {
	if t.Like != nil {
		r.Like = &likeness{}
		return likeDigester(t.Like, &t.Recipe, r.Like)
	}
	r.Profile = profile.New(t.Recipe.Names, t.Rules)
	return func(b *table.Batch) (*table.Batch, error) {
		r.Profile.Add(b, t.Recipe.Missing)
		return b, nil
	}
}

// Splits are small enough to keep many workers busy, and large enough to be worth a task.
const (
	// With several splits a thread, the last to finish keeps the others waiting only briefly.
	wantedSplits = 32
	// At some hundreds of MB/s, a split takes from a few milliseconds to a fraction of a second.
	minSplitBytes = 1 << 20
	maxSplitBytes = 64 << 20
	// A task in a bucket starts with up to three requests, which take as long as fetching this much.
	minBucketSplitBytes = 4 << 20
	// A task's profile takes memory for every column, so a wide table has larger splits.
	splitColumnBytes = 4 << 10
)

// scan reads every file. It completes the tasks that start returns, and hands their results to use in order.
func (c *conversion) scan(ctx context.Context, start func(file int) scanTask, use func(*scanResult, table.Origin)) error {
	var tasks []scanTask
	for i, f := range c.files {
		size := min(max(c.meter.total/wantedSplits, minSplitBytes), maxSplitBytes)
		if storage.IsURL(f.Path) {
			size = max(size, minBucketSplitBytes)
		}
		for _, split := range f.Splits(max(size, splitColumnBytes*int64(len(f.Fields)))) {
			t := start(i)
			t.File, t.Split, t.Spill = f, split, c.workPath("rows")
			tasks = append(tasks, t)
		}
	}
	c.index, c.unlabeled, c.quirks, c.totals, c.meter.work = rowIndex{}, design.Unlabeled{}, 0, nil, 0
	var total table.Total
	var origin table.Origin
	var end int64
	return c.run(ctx, stage{
		count: len(tasks),
		work:  func(i int) int64 { return readShare * tasks[i].Split.Bytes },
		task: func(i int) task {
			tasks[i].Alone = tasks[i].Split.Bytes > c.meter.total/maxParsers && tasks[i].Split.Bytes > minSplitBytes/16
			return task{Scan: &tasks[i]}
		},
		use: func(i int, outcome *result) (err error) {
			t, r := &tasks[i], outcome.Scan
			if i == 0 || t.File != tasks[i-1].File {
				origin = t.File.Origin()
			} else if r.Extent.From != end {
				if r, err = c.rescan(ctx, t, end); err != nil {
					return err
				}
			}
			if r.Problem != nil {
				return explain(r.Problem, origin, t.File)
			}
			use(r, origin)
			c.index.add(t.Spill, r.Marks)
			c.unlabeled.Merge(r.Unlabeled)
			c.quirks |= r.Extent.Quirks
			if len(r.Marks) > 0 || r.Unlabeled.Rows > 0 {
				total = r.Total
			}
			if (i+1 == len(tasks) || tasks[i+1].File != t.File) && total.Text != "" {
				c.totals, total = append(c.totals, total), table.Total{}
			}
			origin.Before, end = origin.Before+r.Extent.Lines, r.Extent.To
			return nil
		},
	})
}

// rescan reads a split again, because the line end that it started at was within quotes.
func (c *conversion) rescan(ctx context.Context, t *scanTask, from int64) (r *scanResult, err error) {
	t.Split.From, t.Split.Guess, t.Spill = from, false, c.workPath("rows")
	err = c.run(ctx, stage{
		count: 1,
		task:  func(int) task { return task{Scan: t} },
		use:   func(_ int, outcome *result) error { r = outcome.Scan; return nil },
	})
	return r, err
}
