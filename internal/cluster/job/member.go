package job

import (
	"context"
	"errors"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/ppgd/ppgd/internal/cluster/etcd"
)

// DefaultLease is how long a silent process keeps its place unless the configuration says otherwise. It
// is several of etcd's elections, and is what a frozen process costs its job.
const DefaultLease = 10 * time.Second

// ErrLeft ends a call to a worker that etcd does not list.
var ErrLeft = errors.New("it is not a member of the job")

// A Membership is a worker's place in a job. A worker that loses it registers again, as a stranger.
type Membership struct {
	*etcd.Lease
	job    *Job
	worker Worker
}

// Register announces a worker. It calls named with the worker's ID before anyone else can learn it.
func (j *Job) Register(ctx context.Context, w Worker, ttl time.Duration, named func(id string)) (*Membership, error) {
	lease, err := j.client.Grant(ctx, ttl)
	if err != nil {
		return nil, err
	}
	named(lease.Name())
	w.Format = Format
	m := &Membership{Lease: lease, job: j, worker: w}
	if err := m.announce(ctx); err != nil {
		lease.Revoke()
		return nil, err
	}
	return m, nil
}

// Drain asks the leader to send no more work.
func (m *Membership) Drain(ctx context.Context) error {
	m.worker.Draining = true
	return m.announce(ctx)
}

func (m *Membership) announce(ctx context.Context) error {
	_, err := m.job.client.Txn(ctx, nil, clientv3.OpPut(m.job.root+workerKeys+m.Name(), encode(m.worker), m.Attach()))
	return err
}
