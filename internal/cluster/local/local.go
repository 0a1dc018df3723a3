// Package local runs a whole job on this machine: a coordinator and its workers, over an embedded etcd.
package local

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"runtime"
	"sync"
	"time"

	"github.com/ppgd/ppgd/coordinator"
	"github.com/ppgd/ppgd/internal/cluster/embedded"
	"github.com/ppgd/ppgd/internal/cluster/etcd"
	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/cluster/link"
	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/worker"
)

const (
	jobName = "train"
	// endlessLease is for those who share etcd's process. They cannot outlive it, and a short lease
	// would run out during a pause such as Ctrl-Z.
	endlessLease = 10 * 365 * 24 * time.Hour
)

// Options says how the machine is used.
type Options struct {
	// Workers is the number of worker processes. With 0, one worker runs in this process.
	Workers int
	// Threads is for each worker. By default the workers share the cores.
	Threads int
	// MemoryBytes bounds this process and the workers together. 0 is no limit.
	MemoryBytes int64
	// State is a folder that keeps the job for a rerun. Without it, everything is temporary.
	State string
	// Command starts `ppgd worker` in a way that ends it when its standard input closes.
	Command []string
}

// Train runs a job whose data, settings and outputs are in config.
func Train(ctx context.Context, config coordinator.Config, options Options) (*model.Model, error) {
	options.limitMemory()
	home, err := newHome(options.State)
	if err != nil {
		return nil, err
	}
	defer home.close()
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)

	etcdOptions := embedded.Options{Dir: filepath.Join(home.data, "etcd"), Socket: home.socket("etcd"), Durable: options.State != ""}
	// A fit needs no etcd once it runs, so it outlives one that fails.
	etcdLife, etcdFailed := context.WithCancelCause(context.WithoutCancel(ctx))
	defer etcdFailed(nil)
	started := sync.OnceValues(func() (*embedded.Server, error) {
		server, err := embedded.Start(ctx, etcdOptions, func(cause error) { etcdFailed(options.blameFolder(cause)) })
		if err != nil {
			cancel(err)
		}
		return server, err
	})
	defer func() {
		if server, err := started(); err == nil {
			server.Close()
		}
	}()
	config.Mode = coordinator.Transient
	if etcdOptions.Durable {
		config.Mode = coordinator.Local
		if _, err := started(); err != nil {
			return nil, err
		}
	}
	config.Job = job.Locator{Etcd: etcd.InProcess(etcdLife, etcdOptions.Endpoint()), Name: jobName}
	config.WorkDir = filepath.Join(home.data, "work")
	config.Lease, config.MinWorkers = endlessLease, options.Workers

	// A transient job's files are converted while etcd and the workers start.
	var crew sync.WaitGroup
	defer crew.Wait()
	defer cancel(nil)
	crew.Go(func() { _, _ = started() }) // Its error cancels ctx.
	crew.Go(func() {
		if err := options.runWorkers(ctx, config.Job, home); err != nil {
			cancel(err)
		}
	})
	m, err := coordinator.Run(ctx, config)
	if err != nil {
		return nil, cmp.Or(context.Cause(ctx), err)
	}
	return m, nil
}

// runWorkers returns an error only if the job is left with no hope of a worker.
func (o Options) runWorkers(ctx context.Context, at job.Locator, home *home) error {
	if o.State != "" {
		if err := awaitUnfinished(ctx, at); err != nil {
			return err
		}
	}
	if o.Workers > 0 {
		return o.runChildren(ctx, at, home)
	}
	w := worker.New(worker.Config{Job: at, Listen: link.InProcess, Threads: o.Threads, MemoryBytes: o.MemoryBytes, Lease: endlessLease})
	return w.Run(ctx)
}

// awaitUnfinished holds the workers of a finished job back. They would leave at once, though its coordinator
// may yet take it further.
func awaitUnfinished(ctx context.Context, at job.Locator) error {
	j, err := job.Open(ctx, at)
	if err != nil {
		return err
	}
	defer j.Close()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	watcher, err := j.WatchControl(ctx)
	if err == nil {
		_, err = watcher.Await(ctx, func(v *job.View) bool { return !v.Ended(job.Finished) })
	}
	return err
}

// blameFolder words a failure of etcd for a user who never asked for one.
func (o Options) blameFolder(cause error) error {
	if o.State == "" {
		return fmt.Errorf("the temporary folder cannot be written (TMPDIR says where): %w", cause)
	}
	return fmt.Errorf("--state %s cannot be written: %w", o.State, cause)
}

// threads gives the workers equal shares of the cores, and the first ones what is left over.
func (o Options) threads(index int) int {
	cores := runtime.GOMAXPROCS(0)
	return cmp.Or(o.Threads, max((cores+o.Workers-1-index)/o.Workers, 1))
}
