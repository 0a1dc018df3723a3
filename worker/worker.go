// Package worker runs one worker of a job: it joins through etcd, holds the shards that the leader
// gives it, and answers rounds, for itself and for the workers below it, until the job ends.
package worker

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"time"

	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/cluster/link"
	"github.com/ppgd/ppgd/internal/cluster/mtls"
	"github.com/ppgd/ppgd/internal/compute/ledger"
	"github.com/ppgd/ppgd/internal/progress"
)

// ErrNoCoordinator is wrapped by the error of a worker that waited out its CoordinatorTimeout.
var ErrNoCoordinator = errors.New("no coordinator")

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

// A State tells whether a worker is Ready, the Shards and Bytes that it holds, and the Rounds and Rows
// that it has served.
type State = progress.WorkerState

// State describes the worker. Any goroutine may call it.
func (w *Worker) State() State { return w.service.describe() }

// Run serves until the job is done, which is no error, or has failed. When ctx ends, the worker hands
// its shards back, finishes the round in hand, and returns the context's cause.
func (w *Worker) Run(ctx context.Context) error {
	if w.config.OwnsProcess {
		ledger.SetLimit(w.config.MemoryBytes)
	}
	tlsConfig, err := mtls.Mutual(w.config.TLS)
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
	w.service.relay.Open(watchCtx, j, tlsConfig)
	s := &session{Worker: w, job: j, watcher: watcher, server: server, start: time.Now(), found: watcher.View().Revision}
	return s.serve(ctx, job.Worker{
		Address: server.Address, TLS: tlsConfig != nil, Threads: w.config.Threads, MemoryBytes: w.config.MemoryBytes, Protocol: job.Protocol,
	})
}
