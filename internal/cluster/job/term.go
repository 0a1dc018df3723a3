package job

import (
	"context"
	"errors"
	"os"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/ppgd/ppgd/internal/cluster/etcd"
)

// ErrDeposed tells a coordinator that its term is over.
var ErrDeposed = errors.New("this coordinator no longer leads the job")

// A Term is a coordinator's place in the election. It leads once a view's Term equals its Number, and
// from then on for as long as its key exists. Every write checks that key in the same transaction.
type Term struct {
	*etcd.Lease
	// Number is the create revision of the election key.
	Number int64
	job    *Job
	key    string
}

// Stand enters the election, behind every coordinator that is in it already.
func (j *Job) Stand(ctx context.Context, ttl time.Duration) (*Term, error) {
	lease, err := j.client.Grant(ctx, ttl)
	if err != nil {
		return nil, err
	}
	host, _ := os.Hostname() // It is only shown to people.
	key := j.root + leaderKeys + lease.Name()
	response, err := j.client.Txn(ctx, nil,
		clientv3.OpPut(key, encode(Coordinator{Host: host, PID: os.Getpid()}), lease.Attach()),
		clientv3.OpGet(key))
	if err != nil {
		lease.Revoke()
		return nil, err
	}
	number := response.Responses[1].GetResponseRange().Kvs[0].CreateRevision
	return &Term{Lease: lease, Number: number, job: j, key: key}, nil
}

// A txn is one of the client's ways to run a transaction.
type txn func(context.Context, []clientv3.Cmp, ...clientv3.Op) (*clientv3.TxnResponse, error)

func (t *Term) commit(ctx context.Context, run txn, ops ...clientv3.Op) (revision int64, err error) {
	fence := clientv3.Compare(clientv3.CreateRevision(t.key), "=", t.Number)
	response, err := run(ctx, []clientv3.Cmp{fence}, ops...)
	if err != nil {
		return 0, err
	}
	if !response.Succeeded {
		return 0, ErrDeposed
	}
	return response.Header.Revision, nil
}

// fenced does not wait for room in etcd: once a job is defined, its fit can end without any write.
func (t *Term) fenced(ctx context.Context, ops ...clientv3.Op) error {
	_, err := t.commit(ctx, t.job.client.TxnIfRoom, ops...)
	return err
}

// Confirm returns nil only if the term still holds, by etcd's word and then by the local clock. It
// guards writes outside etcd: the clock catches a freeze between the answer and its arrival.
func (t *Term) Confirm(ctx context.Context) error {
	// The read makes etcd consult a quorum.
	read := clientv3.OpGet(t.key, clientv3.WithCountOnly())
	for start := time.Now(); ; {
		if err := t.fenced(ctx, read); err != nil || t.Valid() {
			return err
		}
		if time.Since(start) > t.job.client.Timeout() {
			return t.job.client.GiveUp("the lease cannot be renewed")
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-t.Lost():
			return ErrDeposed
		case <-time.After(50 * time.Millisecond):
		}
	}
}

// Put sets one of the job's keys.
func (t *Term) Put(ctx context.Context, key string, value []byte) error {
	return t.fenced(ctx, clientv3.OpPut(t.job.root+key, string(value)))
}

// DeleteAll removes the job's keys that start with prefix.
func (t *Term) DeleteAll(ctx context.Context, prefix string) error {
	return t.fenced(ctx, clientv3.OpDelete(t.job.root+prefix, clientv3.WithPrefix()))
}

// Define records what the job is, and returns the record's revision.
func (t *Term) Define(ctx context.Context, d Definition) (revision int64, err error) {
	d.Format, d.HasUnfinishedKey = Format, true
	return t.commit(ctx, t.job.client.Txn, clientv3.OpPut(t.job.root+definitionKey, encode(d)), clientv3.OpPut(t.job.root+unfinishedKey, ""))
}

// Reopen clears the outcome of a job that is taken up again.
func (t *Term) Reopen(ctx context.Context) error {
	return t.fenced(ctx, clientv3.OpDelete(t.job.root+outcomeKey))
}

// Publish records the status, and the shares unless they are nil.
func (t *Term) Publish(ctx context.Context, status Status, shares Shares) error {
	ops := []clientv3.Op{clientv3.OpPut(t.job.root+statusKey, encode(status))}
	if shares != nil {
		ops = append(ops, clientv3.OpPut(t.job.root+sharesKey, encode(shares)))
	}
	return t.fenced(ctx, ops...)
}

// End records the outcome with the last status, and so dismisses the workers and the standbys.
func (t *Term) End(ctx context.Context, outcome Outcome, status Status) error {
	return t.fenced(ctx,
		clientv3.OpPut(t.job.root+outcomeKey, encode(outcome)),
		clientv3.OpPut(t.job.root+statusKey, encode(status)),
		clientv3.OpDelete(t.job.root+sharesKey),
		clientv3.OpDelete(t.job.root+stopKey))
}

// EndWithoutModel finishes a job that cannot keep its model. It only deletes a key, which even an etcd
// that is over its quota allows.
func (t *Term) EndWithoutModel(ctx context.Context) error {
	return t.fenced(ctx, clientv3.OpDelete(t.job.root+unfinishedKey))
}
