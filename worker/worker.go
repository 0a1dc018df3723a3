// Package worker runs one worker of a job: it joins through etcd, holds the shards that the leader
// gives it, and answers rounds until the job ends.
package worker

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"time"

	"github.com/ppgd/ppgd/internal/job"
	"github.com/ppgd/ppgd/internal/link"
	"github.com/ppgd/ppgd/internal/mtls"
	"github.com/ppgd/ppgd/internal/progress"
)

// ErrNoCoordinator is wrapped by the error of a worker that waited out its CoordinatorTimeout.
var ErrNoCoordinator = errors.New("no coordinator")

// Config holds the flags of `ppgd worker`. Only Job is required.
type Config struct {
	// Job holds the etcd endpoints and the job's name.
	Job job.Locator
	// Listen is HOST:PORT or unix://PATH. The default is a free port on loopback.
	Listen string
	// Advertise is the HOST or HOST:PORT that the leader dials, if not the one in Listen.
	Advertise string
	// TLS names the files for mutual TLS. Without it, listening beyond loopback needs Insecure.
	TLS      mtls.Files
	Insecure bool
	// Threads defaults to GOMAXPROCS.
	Threads int
	// MemoryBytes is the budget of the whole process, beyond which shards are streamed. 0 means none.
	MemoryBytes int64
	// OwnsProcess lets the worker set the Go runtime's memory limit.
	OwnsProcess bool
	// Lease is how long the worker may be silent before it loses its place. The default is 10 s.
	Lease time.Duration
	// CoordinatorTimeout is how long it waits while the job has no leader. 0 means for ever.
	CoordinatorTimeout time.Duration
}

// A Worker serves one job, once.
type Worker struct {
	config  Config
	service *service
}

// New returns a worker that has not started.
func New(config Config) *Worker {
	config.Listen = cmp.Or(config.Listen, "127.0.0.1:0")
	config.Threads = cmp.Or(config.Threads, runtime.GOMAXPROCS(0))
	config.Lease = cmp.Or(config.Lease, job.DefaultLease)
	return &Worker{config: config, service: newService(config)}
}

// State describes the worker. Any goroutine may call it.
func (w *Worker) State() progress.WorkerState { return w.service.describe() }

// Run serves until the job is done, which is no error, or has failed. When ctx ends, the worker hands
// its shards back, finishes the round in hand, and returns the context's cause.
func (w *Worker) Run(ctx context.Context) error {
	tlsConfig, err := w.config.TLS.Mutual()
	if err != nil {
		return err
	}
	// The listener comes first, so that a bad address is reported whether or not etcd answers.
	server, err := link.Serve(w.service, link.Endpoint{
		Listen: w.config.Listen, Advertise: w.config.Advertise, TLS: tlsConfig, Insecure: w.config.Insecure,
	})
	if err != nil {
		return err
	}
	defer w.service.close()
	defer server.Close(0)

	j, err := job.Open(ctx, w.config.Job)
	if err != nil {
		return err
	}
	defer j.Close()
	watchCtx, stopWatching := context.WithCancel(context.WithoutCancel(ctx))
	defer stopWatching()
	// The watch outlives ctx only once it is up, to fence the round that a drain finishes.
	detach := context.AfterFunc(ctx, stopWatching)
	watcher, err := j.WatchControl(watchCtx)
	if !detach() || err != nil {
		return cmp.Or(context.Cause(ctx), err)
	}
	s := &shift{Worker: w, job: j, watcher: watcher, server: server, start: time.Now(), found: watcher.View().Revision}
	return s.serve(ctx, job.Worker{Address: server.Address, TLS: tlsConfig != nil, Threads: w.config.Threads, MemoryBytes: w.config.MemoryBytes})
}
