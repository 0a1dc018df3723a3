package coordinator

import (
	"cmp"
	"time"

	"github.com/ppgd/ppgd/internal/fit"
	"github.com/ppgd/ppgd/internal/ingest"
	"github.com/ppgd/ppgd/internal/job"
	"github.com/ppgd/ppgd/internal/mtls"
	"github.com/ppgd/ppgd/internal/progress"
)

// Config holds the flags of `ppgd coordinator`. Job, Data and Out are required.
type Config struct {
	// Job holds the etcd endpoints and the job's name.
	Job job.Locator

	// Data and Validation each name raw files or a shard folder, which every worker must see.
	Data, Validation []string
	// Options says how raw files are read, and Spec what is fitted. With the data, they identify the job.
	Options ingest.Options
	Spec    fit.Spec

	// Out is the model file, PathOut a folder for one model a λ, and Trace the trace file.
	Out, PathOut, Trace string
	// WorkDir holds converted shards and large checkpoints. The default is Out with ".work" added.
	WorkDir string

	// TLS names the files for mutual TLS. Workers must prove TLSServerName, or else their own address.
	TLS           mtls.Files
	TLSServerName string
	// Insecure accepts workers beyond loopback without TLS and without a warning.
	Insecure bool

	// MinWorkers is how many workers to wait for before loading. The default is 1.
	MinWorkers int
	// WorkerTimeout is how long to wait without a worker. The default is 10 minutes.
	WorkerTimeout time.Duration
	// Lease is how long this coordinator may be silent before a standby takes over. The default is 10 s.
	Lease time.Duration
	// Patience is how long a worker may show no progress. The default is Lease.
	Patience time.Duration
	// CheckpointInterval is the least time between checkpoints. The default is 2 s.
	CheckpointInterval time.Duration

	// Mode defaults to Cluster.
	Mode Mode
	// Observe, if not nil, is told of the job's progress, one call at a time.
	Observe progress.Observer
}

// A Mode says whom a job is shared with, and for how long.
type Mode int

const (
	// Cluster has the workers convert raw files.
	Cluster Mode = iota
	// Local is a job on one machine, whose coordinator converts raw files itself.
	Local
	// Transient is a local job whose etcd ends with it. Nothing is saved for a rerun, and files are
	// converted before etcd is needed.
	Transient
)

func (c Config) withDefaults() Config {
	c.Spec.Validation = len(c.Validation) > 0
	c.Options.Temporary = c.Mode == Transient
	c.MinWorkers = max(c.MinWorkers, 1)
	c.WorkerTimeout = cmp.Or(c.WorkerTimeout, 10*time.Minute)
	c.Lease = cmp.Or(c.Lease, job.DefaultLease)
	c.Patience = max(cmp.Or(c.Patience, c.Lease), time.Second)
	c.CheckpointInterval = cmp.Or(c.CheckpointInterval, 2*time.Second)
	if c.Observe == nil {
		c.Observe = func(progress.Job) {}
	}
	return c
}
