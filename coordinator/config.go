package coordinator

import (
	"cmp"
	"time"

	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/data/ingest"
	"github.com/ppgd/ppgd/internal/fit"
	"github.com/ppgd/ppgd/worker"
)

// Config holds the flags of `ppgd coordinator`. Job, Data and Out are required.
type Config struct {
	// Job holds the etcd endpoints and the job's name.
	Job worker.Job

	// Data and Validation each name raw files or a shard folder, which every worker must see.
	Data, Validation []string
	// Options says how raw files are read, and Spec what is fitted. With the data, they identify the job.
	Options Options
	Spec    Spec

	// Out is the model file, PathOut a folder for one model a λ, and Trace the trace file.
	Out, PathOut, Trace string
	// WorkDir holds converted shards and large checkpoints. The default is Out with ".work" added.
	WorkDir string

	// TLS names the files for mutual TLS. Workers must prove TLSServerName, or else their own address.
	TLS           worker.TLS
	TLSServerName string
	// Insecure accepts workers beyond loopback without TLS and without a warning.
	Insecure bool

	// MinWorkers is how many workers to wait for before loading. The default is 1.
	MinWorkers int
	// FanOut is how many workers the coordinator calls in a round, and each of those in turn. The default is 4.
	FanOut int
	// WorkerTimeout is how long to wait without a worker. The default is 10 minutes.
	WorkerTimeout time.Duration
	// Lease is how long this coordinator may be silent before a standby takes over. The default is 10 s.
	Lease time.Duration
	// CheckpointInterval is the least time between checkpoints. The default is 2 s.
	CheckpointInterval time.Duration

	// Mode defaults to Cluster.
	Mode Mode
	// Observe, if not nil, is told of the job's progress, one call at a time. It runs on the job's
	// path, so it must return quickly.
	Observe func(Progress)
}

// Options are the data flags, one field a flag: Label is --label, MapLabel is --map-label, Format is
// --input-format and so on. A zero value asks for the default.
type Options = ingest.Options

// A Spec holds the flags that shape the model, one field a flag: Loss is --loss, MaxIter is --max-iter,
// Factors is --penalty-factor and so on. A zero value asks for the default, and a pointer stands where
// 0 is a value of its own. A job cannot record Custom, so it is for you to give each of its
// coordinators the same function.
type Spec = fit.Spec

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

const (
	// defaultWorkerTimeout leaves time for an autoscaler to add a node and pull the image.
	defaultWorkerTimeout = 10 * time.Minute
	// defaultCheckpointInterval loses a fraction of what the lease costs a failover anyway.
	defaultCheckpointInterval = 2 * time.Second
)

func (c Config) withDefaults() Config {
	if len(c.Validation) > 0 {
		c.Spec = fit.WithValidation(c.Spec)
	}
	if c.Mode == Transient {
		c.Options = ingest.Temporary(c.Options)
	}
	c.MinWorkers = max(c.MinWorkers, 1)
	c.WorkerTimeout = cmp.Or(c.WorkerTimeout, defaultWorkerTimeout)
	c.Lease = cmp.Or(c.Lease, job.DefaultLease)
	c.CheckpointInterval = cmp.Or(c.CheckpointInterval, defaultCheckpointInterval)
	if c.Observe == nil {
		c.Observe = func(Progress) {}
	}
	return c
}

// patience is how long a worker may show no progress. The lease of a job on one machine says nothing
// about that, as it need never end.
func (c *Config) patience() time.Duration {
	if c.Mode != Cluster {
		return job.DefaultLease
	}
	return max(c.Lease, time.Second)
}
