// Package job is a job's presence in etcd: its records, its members, its election and its fence.
//
// The keys, under PREFIX/NAME/:
//
//	live/job/definition    the data and the settings
//	live/job/leader/LEASE  one a coordinator; the oldest leads
//	live/job/stop          a request to end early
//	live/job/outcome       how the job ended
//	live/job/unfinished    deleted to finish a job whose outcome cannot be written
//	live/workers/LEASE     one a worker
//	status, shares         what `ppgd status` shows
//	saved/...              checkpoints and the final model
//
// Coordinators watch live/. A worker watches live/job/, and the keys of the few workers that it calls.
package job

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/ppgd/ppgd/internal/cluster/etcd"
	"github.com/ppgd/ppgd/internal/fault"
)

// DefaultPrefix is where jobs live in etcd unless the configuration says otherwise.
const DefaultPrefix = "/ppgd"

const (
	liveKeys      = "live/"
	controlKeys   = liveKeys + "job/"
	definitionKey = controlKeys + "definition"
	leaderKeys    = controlKeys + "leader/"
	stopKey       = controlKeys + "stop"
	outcomeKey    = controlKeys + "outcome"
	unfinishedKey = controlKeys + "unfinished"
	workerKeys    = liveKeys + "workers/"
	statusKey     = "status"
	sharesKey     = "shares"
)

// validName keeps one job's keys and files out of another's.
var validName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]*$`)

// longestName keeps a job's folder well within the 255 bytes that file systems allow a name.
const longestName = 128

// Locator says where a job lives.
type Locator struct {
	Etcd etcd.Config
	// Prefix defaults to DefaultPrefix.
	Prefix string
	Name   string
}

// A Job is a connection to one job's keys.
type Job struct {
	Name   string
	client *etcd.Client
	root   string
}

// Open connects to a job, which need not exist yet.
func Open(ctx context.Context, at Locator) (*Job, error) {
	if len(at.Name) > longestName || !validName.MatchString(at.Name) {
		return nil, fault.Inputf("--job %q: give a name of up to %d letters, digits, dots, dashes and underscores", at.Name, longestName)
	}
	client, err := etcd.Connect(ctx, at.Etcd)
	if err != nil {
		return nil, err
	}
	prefix := strings.TrimSuffix(cmp.Or(at.Prefix, DefaultPrefix), "/")
	return &Job{Name: at.Name, client: client, root: prefix + "/" + at.Name + "/"}, nil
}

// Close ends the connection.
func (j *Job) Close() { j.client.Close() }

// Get returns the value of one of the job's keys, or nil if there is none.
func (j *Job) Get(ctx context.Context, key string) ([]byte, error) {
	response, err := j.client.Get(ctx, j.root+key)
	if err != nil || len(response.Kvs) == 0 {
		return nil, err
	}
	return response.Kvs[0].Value, nil
}

// List returns the job's keys that start with prefix.
func (j *Job) List(ctx context.Context, prefix string) ([]string, error) {
	response, err := j.client.Get(ctx, j.root+prefix, clientv3.WithPrefix(), clientv3.WithKeysOnly())
	if err != nil {
		return nil, err
	}
	keys := make([]string, len(response.Kvs))
	for i, kv := range response.Kvs {
		keys[i] = strings.TrimPrefix(string(kv.Key), j.root)
	}
	return keys, nil
}

// RequestStop asks the leader, now or when there next is one, to end with the best model so far.
func (j *Job) RequestStop(ctx context.Context) error {
	_, err := j.client.Txn(ctx, nil, clientv3.OpPut(j.root+stopKey, "{}"))
	return err
}

// Cancel dismisses the workers of a job that has no coordinator to do so. It leaves any outcome alone.
func (j *Job) Cancel(ctx context.Context) error {
	absent := clientv3.Compare(clientv3.CreateRevision(j.root+outcomeKey), "=", 0)
	_, err := j.client.Txn(ctx, []clientv3.Cmp{absent},
		clientv3.OpPut(j.root+outcomeKey, encode(Outcome{Ending: Cancelled})), clientv3.OpDelete(j.root+stopKey))
	return err
}

// Delete removes every key of the job.
func (j *Job) Delete(ctx context.Context) error {
	_, err := j.client.Txn(ctx, nil, clientv3.OpDelete(j.root, clientv3.WithPrefix()))
	return err
}

// A record is a value that this package stores as JSON.
type record interface {
	Definition | Outcome | Worker | Coordinator | Status | Shares
}

func encode[R record](r R) string {
	data, err := json.Marshal(r)
	if err != nil {
		panic(err) // Records hold only strings, integers, times and finite floats.
	}
	return string(data)
}

func decode[R record](key string, data []byte) (*R, error) {
	r := new(R)
	if err := json.Unmarshal(data, r); err != nil {
		return nil, fault.Inputf("etcd key %s is damaged (%w): `ppgd stop --delete` clears the job", key, err)
	}
	return r, nil
}

// load returns the record at a key, or nil if there is none.
func load[R record](ctx context.Context, j *Job, key string) (*R, error) {
	data, err := j.Get(ctx, key)
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", j.root+key, err)
	}
	if data == nil {
		return nil, nil
	}
	return decode[R](j.root+key, data)
}
