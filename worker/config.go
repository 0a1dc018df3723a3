package worker

import (
	"time"

	"github.com/ppgd/ppgd/internal/cluster/etcd"
	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/cluster/mtls"
)

// Config holds the flags of `ppgd worker`. Only Job is required.
type Config struct {
	// Job holds the etcd endpoints and the job's name.
	Job Job
	// Listen is HOST:PORT or unix://PATH. The default is a free port on loopback.
	Listen string
	// Advertise is the HOST or HOST:PORT that the leader and other workers dial, if not the one in Listen.
	Advertise string
	// TLS names the files for mutual TLS. Without it, listening beyond loopback needs Insecure.
	TLS      TLS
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

// A Job says where a job lives, for its workers and its coordinators alike: its Etcd, its Name, and
// optionally the Prefix of its keys.
type Job = job.Locator

// Etcd says how to reach etcd: its Endpoints, and optionally TLS, a User with a Password, and the
// Timeout for which a call is retried.
type Etcd = etcd.Config

// TLS names the PEM files of an authority (CA), a certificate (Cert) and its Key. The zero value means
// no TLS.
type TLS = mtls.Files
