package job

import (
	"context"
	"encoding/json"
	"time"

	"github.com/ppgd/ppgd/internal/data/dataset"
)

const (
	// Format is the version of the records. Processes that differ in it cannot share a job.
	Format = 1
	// Protocol counts the additions to what a worker can do. From 1 on it relays, and knows all of a request.
	Protocol = 1
)

// A Definition is what makes a job the job it is.
type Definition struct {
	Format int `json:"format"`
	// Settings holds each flag that shapes the model, by name. A long value is replaced by its hash.
	Settings map[string]string `json:"settings"`
	// Sets is the training set, and then the validation set if there is one.
	Sets []dataset.Record `json:"sets"`
	// Defaults and Edition number the fit's defaults and the rules of conversion under which the job began.
	Defaults int `json:"defaults,omitempty"`
	Edition  int `json:"edition,omitempty"`
	// HasUnfinishedKey tells that the key was written with the definition, so that its absence has a meaning.
	HasUnfinishedKey bool `json:"has_unfinished_key,omitempty"`
	// Revision is when the definition was last written.
	Revision int64 `json:"-"`
}

// An Ending says how a job ended.
type Ending string

// The endings. A job that keeps its model stays ended. Any other is taken up by the next coordinator.
const (
	// Finished jobs have a model, even if they were stopped early.
	Finished Ending = "finished"
	// Failed jobs met bad input.
	Failed Ending = "failed"
	// Cancelled jobs were stopped before they had any model.
	Cancelled Ending = "cancelled"
)

// An Outcome is the end of a job.
type Outcome struct {
	Ending Ending `json:"ending"`
	Error  string `json:"error,omitempty"`
	// Model points to the saved model of a finished job, unless there was no room for it.
	Model json.RawMessage `json:"model,omitempty"`
	// Revision is when the outcome was written or, if it could not be, the definition.
	Revision int64 `json:"-"`
}

// Is tells whether other, which may be nil, records the same end.
func (o *Outcome) Is(other *Outcome) bool { return other != nil && other.Revision == o.Revision }

// A Worker is a live worker. Its ID is its lease.
type Worker struct {
	ID      string `json:"-"`
	Format  int    `json:"format"`
	Address string `json:"address"`
	TLS     bool   `json:"tls,omitempty"`
	Threads int    `json:"threads"`
	// MemoryBytes is its budget, or 0 for none.
	MemoryBytes int64 `json:"memory_bytes,omitempty"`
	Draining    bool  `json:"draining,omitempty"`
	// Protocol is 0 for a worker of the first release, and otherwise the constant of that name.
	Protocol int `json:"protocol,omitempty"`
}

// A Coordinator is a leader or a standby.
type Coordinator struct {
	Host string `json:"host"`
	PID  int    `json:"pid"`
	// Term is the create revision of its election key.
	Term int64 `json:"-"`
}

// Status is the leader's last report. It is small, as etcd keeps every version until it is compacted.
type Status struct {
	Phase        string    `json:"phase"`
	Detail       string    `json:"detail,omitempty"`
	Shards       int       `json:"shards"`
	Iteration    int       `json:"iteration"`
	Objective    *float64  `json:"objective,omitempty"`
	Nonzeros     int       `json:"nonzeros"`
	Rounds       int64     `json:"rounds"`
	Checkpointed time.Time `json:"checkpointed,omitzero"`
}

// Shares counts each worker's shards, by ID. It grows with the cluster, so it has a key of its own.
type Shares map[string]int

// Report returns the leader's last status and shares. The status is nil if there never was one.
func (j *Job) Report(ctx context.Context) (*Status, Shares, error) {
	status, err := load[Status](ctx, j, statusKey)
	if err != nil {
		return nil, nil, err
	}
	shares, err := load[Shares](ctx, j, sharesKey)
	if shares == nil {
		return status, nil, err
	}
	return status, *shares, nil
}
