package etcd

import (
	"context"
	"strings"
	"time"

	"go.etcd.io/etcd/api/v3/mvccpb"
	clientv3 "go.etcd.io/etcd/client/v3"
)

// rereadEvery bounds the life of a watch, in case one falls silent without ending. A thousand workers
// then cost etcd eight small reads a second.
const rereadEvery = 2 * time.Minute

// A Snapshot is the keys under a prefix at one revision. Its keys lack the prefix.
type Snapshot struct {
	Revision int64
	Keys     map[string]*mvccpb.KeyValue
}

// Read returns the keys under a prefix.
func (c *Client) Read(ctx context.Context, prefix string) (Snapshot, error) {
	response, err := c.Get(ctx, prefix, clientv3.WithPrefix())
	if err != nil {
		return Snapshot{}, err
	}
	snapshot := Snapshot{Revision: response.Header.Revision, Keys: map[string]*mvccpb.KeyValue{}}
	for _, kv := range response.Kvs {
		snapshot.Keys[strings.TrimPrefix(string(kv.Key), prefix)] = kv
	}
	return snapshot, nil
}

// Mirror calls update with the keys under a prefix, at first and after each change, until ctx ends.
// It outlasts outages and compactions. The snapshot is valid only during the call.
func (c *Client) Mirror(ctx context.Context, prefix string, update func(Snapshot)) {
	for ; ctx.Err() == nil; pause(ctx, retryPause) {
		c.follow(ctx, prefix, update)
	}
}

func (c *Client) follow(ctx context.Context, prefix string, update func(Snapshot)) {
	ctx, cancel := context.WithTimeout(ctx, rereadEvery)
	defer cancel()
	// The watch comes before the read: one that starts in the past waits up to 100 ms to catch up.
	changes := c.raw.Watch(clientv3.WithRequireLeader(ctx), prefix, clientv3.WithPrefix())
	snapshot, err := c.Read(ctx, prefix)
	if err != nil {
		return
	}
	update(snapshot)
	read := snapshot.Revision
	for change := range changes {
		if change.Err() != nil {
			return
		}
		for _, event := range change.Events {
			if event.Kv.ModRevision <= read {
				continue
			}
			snapshot.Revision = event.Kv.ModRevision
			key := strings.TrimPrefix(string(event.Kv.Key), prefix)
			if event.Type == clientv3.EventTypeDelete {
				delete(snapshot.Keys, key)
			} else {
				snapshot.Keys[key] = event.Kv
			}
		}
		update(snapshot)
	}
}
