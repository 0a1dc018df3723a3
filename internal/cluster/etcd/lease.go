package etcd

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"
	"time"

	"go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
)

// ErrLeaseLost reports that a lease has expired or was revoked.
var ErrLeaseLost error = rpctypes.ErrLeaseNotFound

// renewalsPerTTL lets a lease survive two renewals in a row that are lost.
const renewalsPerTTL = 4

// A Lease is renewed until it is revoked or etcd reports it gone. Silence does not end it, as the
// client's own keep-alive would have it: etcd extends every lease when it comes back from an outage.
type Lease struct {
	id     clientv3.LeaseID
	client *Client
	ttl    time.Duration
	// renewed is when the last renewal that etcd confirmed was sent.
	renewed atomic.Pointer[time.Time]
	life    context.Context
	end     context.CancelCauseFunc
}

// Grant takes a lease. etcd counts in whole seconds, and may lengthen a very short one.
func (c *Client) Grant(ctx context.Context, ttl time.Duration) (*Lease, error) {
	l := &Lease{client: c}
	if err := c.retry(ctx, func(ctx context.Context) error {
		sent := time.Now()
		grant, err := c.raw.Grant(ctx, int64(math.Ceil(ttl.Seconds())))
		if err == nil {
			l.id, l.ttl = grant.ID, time.Duration(grant.TTL)*time.Second
			l.renewed.Store(&sent)
		}
		return err
	}); err != nil {
		return nil, err
	}
	l.life, l.end = context.WithCancelCause(c.raw.Ctx())
	go func() {
		for pause(l.life, l.ttl/renewalsPerTTL); l.life.Err() == nil; pause(l.life, retryPause) {
			if err := l.renew(); errors.Is(err, ErrLeaseLost) {
				l.end(err)
			}
		}
	}()
	return l, nil
}

// renew keeps the lease alive over one stream, until that fails. Each new stream costs a login.
func (l *Lease) renew() error {
	ctx, cancel := context.WithCancel(clientv3.WithRequireLeader(l.life))
	defer cancel()
	limit := min(max(l.ttl/renewalsPerTTL, time.Second), attemptTimeout)
	deadline := time.AfterFunc(limit, cancel)
	defer deadline.Stop()
	stream, err := etcdserverpb.NewLeaseClient(l.client.raw.ActiveConnection()).LeaseKeepAlive(ctx)
	if err != nil {
		return err
	}
	for ctx.Err() == nil {
		deadline.Reset(limit)
		sent := time.Now()
		if err := stream.Send(&etcdserverpb.LeaseKeepAliveRequest{ID: int64(l.id)}); err != nil {
			return err
		}
		response, err := stream.Recv()
		if err != nil {
			return err
		}
		if response.TTL <= 0 {
			return ErrLeaseLost
		}
		deadline.Stop()
		l.renewed.Store(&sent)
		pause(ctx, l.ttl/renewalsPerTTL)
	}
	return ctx.Err()
}

// Name identifies the lease's holder. No two leases share one.
func (l *Lease) Name() string { return fmt.Sprintf("%016x", int64(l.id)) }

// Attach is the option that makes a key end with the lease.
func (l *Lease) Attach() clientv3.OpOption { return clientv3.WithLease(l.id) }

// Lost is closed once the lease is known to have ended.
func (l *Lease) Lost() <-chan struct{} { return l.life.Done() }

// Valid tells, from this machine's clock alone, that the lease cannot have expired yet.
func (l *Lease) Valid() bool {
	return l.life.Err() == nil && time.Since(*l.renewed.Load()) < l.ttl
}

// Revoke ends the lease and deletes its keys. It tries for only a second, so as not to hold up an exit:
// if etcd is out of reach, the lease expires anyway.
func (l *Lease) Revoke() {
	l.end(ErrLeaseLost)
	ctx, cancel := context.WithTimeout(l.client.raw.Ctx(), time.Second)
	defer cancel()
	_ = l.client.retry(ctx, func(ctx context.Context) error {
		_, err := l.client.raw.Revoke(ctx, l.id)
		return err
	})
}
