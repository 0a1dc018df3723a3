package ingest

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"runtime"
	"sync"

	"golang.org/x/sync/semaphore"

	"github.com/ppgd/ppgd/internal/data/cohort"
	"github.com/ppgd/ppgd/internal/data/design"
	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/data/source"
	"github.com/ppgd/ppgd/internal/data/spill"
	"github.com/ppgd/ppgd/shard"
)

// An Executor has tasks done, by a call of Do in some process. A task can be done again, or twice at
// once, to no harm. The bulk of its result goes through the shard folder.
type Executor interface {
	// Do is called from many goroutines at once, and blocks until there is room for the task.
	Do(ctx context.Context, task []byte) ([]byte, error)
}

// Local returns an Executor that does up to the given number of tasks at once, in this process.
func Local(threads int) Executor {
	threads = max(threads, 1)
	return &local{threads: threads, room: semaphore.NewWeighted(int64(threads))}
}

type local struct {
	threads int
	room    *semaphore.Weighted
}

func (l *local) Do(ctx context.Context, encoded []byte) ([]byte, error) {
	return serve(encoded, func(t *task) (*result, error) { return l.run(ctx, t) })
}

func (l *local) run(ctx context.Context, t *task) (*result, error) {
	if err := l.room.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer l.room.Release(1)
	return t.run(ctx, l.threads)
}

// Do does a task that an Executor was given, and returns its result.
func Do(ctx context.Context, encoded []byte) ([]byte, error) {
	return serve(encoded, func(t *task) (*result, error) { return t.runOnce(ctx, runtime.GOMAXPROCS(0)) })
}

// taskVersion changes whenever tasks, results or spill files do.
const taskVersion = 3

// A task has one of its pointers set, and its result has the field of the same name.
type task struct {
	Version int
	// Resumable tells that an earlier conversion may have had the task done.
	Resumable bool
	Probe     *probeTask
	Scan      *scanTask
	Survey    *partTask
	Pack      *partTask
	Transpose *cohort.Transposition
}

type result struct {
	Probe     *source.File
	Scan      *scanResult
	Survey    *design.Survey
	Transpose *cohort.Summary
}

type probeTask struct {
	File  *source.File
	Hints source.Hints
}

// A workspace is the memory of a task. Fresh pages cost as much as the parsing that fills them, so
// tasks hand it on.
type workspace struct {
	writer    spill.Writer
	reader    spill.Reader
	packer    pack.Packer
	encoder   shard.Encoder
	genotypes packed.Genotypes
}

var workspaces = sync.Pool{New: func() any { return &workspace{} }}

func (t *task) run(ctx context.Context, threads int) (r *result, err error) {
	r, w := &result{}, workspaces.Get().(*workspace)
	switch {
	case t.Probe != nil:
		r.Probe, err = t.Probe.File, t.Probe.File.Probe(ctx, t.Probe.Hints)
	case t.Scan != nil:
		r.Scan, err = t.Scan.run(ctx, w, threads)
	case t.Survey != nil:
		r.Survey, err = t.Survey.survey(ctx, w)
	case t.Pack != nil:
		err = t.Pack.pack(ctx, w)
	case t.Transpose != nil:
		r.Transpose, err = t.Transpose.Run(ctx)
	}
	// A task that failed may have left a shard half made, and sums for millions of features are too
	// large to keep in case they are wanted.
	if err == nil && (t.Pack == nil || t.Pack.Plan.Features < 1<<20) {
		workspaces.Put(w)
	}
	return r, err
}

func serve(encoded []byte, run func(*task) (*result, error)) ([]byte, error) {
	var t task
	if err := gob.NewDecoder(bytes.NewReader(encoded)).Decode(&t); err != nil || t.Version != taskVersion {
		return nil, errors.New("cannot read a conversion task; run the same version of ppgd in every process of a job")
	}
	r, err := run(&t)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = gob.NewEncoder(&out).Encode(r)
	return out.Bytes(), err
}

// prepare returns what has a task done, and the memory that this holds until then.
func prepare(executor Executor, t *task) (do func(context.Context) (*result, error), bytesHeld int, err error) {
	if t.Scan != nil && t.Scan.File.Rows != nil {
		executor = Local(1) // Only this process can read those rows.
	}
	if l, ok := executor.(*local); ok {
		// Encoding the tasks would take a small job longer than doing them.
		return func(ctx context.Context) (*result, error) { return l.run(ctx, t) }, 0, nil
	}
	t.Version = taskVersion
	var encoded bytes.Buffer
	err = gob.NewEncoder(&encoded).Encode(t)
	return func(ctx context.Context) (*result, error) {
		answer, err := executor.Do(ctx, encoded.Bytes())
		if err != nil {
			return nil, err
		}
		r := &result{}
		if err := gob.NewDecoder(bytes.NewReader(answer)).Decode(r); err != nil {
			return nil, fmt.Errorf("cannot read the result of a conversion task: %w", err)
		}
		return r, nil
	}, encoded.Len(), err
}
