// Package control lets an operator look at a job and end it, through etcd alone.
package control

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/human"
)

// A Report is the state of a job, up to a second old. Its JSON form is that of `ppgd status --json`.
type Report struct {
	Job string `json:"job"`
	// State is the leader's phase, or "no-leader", "finished", "failed" or "cancelled".
	State    string `json:"state"`
	Detail   string `json:"detail,omitempty"`
	Stopping bool   `json:"stopping,omitempty"`

	Leader   *job.Coordinator  `json:"leader"`
	Standbys []job.Coordinator `json:"standbys"`
	Workers  []Worker          `json:"workers"`

	Shards               int      `json:"shards"`
	Iteration            int      `json:"iteration"`
	Objective            *float64 `json:"objective"`
	Nonzeros             int      `json:"nonzeros"`
	Rounds               int64    `json:"rounds"`
	CheckpointAgeSeconds *float64 `json:"checkpoint_age_seconds"`
}

// A Worker is a live worker and its share of the job.
type Worker struct {
	ID          string `json:"id"`
	Address     string `json:"address"`
	Shards      int    `json:"shards"`
	Threads     int    `json:"threads"`
	MemoryBytes int64  `json:"memory_bytes,omitempty"`
	// State is "active", "draining", or "idle" for one that no leader has in use.
	State string `json:"state"`
}

func exists(v *job.View) bool {
	return v.Definition != nil || v.Outcome != nil || v.Stop || len(v.Coordinators)+len(v.Workers) > 0
}

func unknown(j *job.Job) error {
	return fault.Inputf("etcd holds no job %s: check --job and --etcd-prefix", j.Name)
}

// Inspect reports on a job.
func Inspect(ctx context.Context, j *job.Job) (*Report, error) {
	view, err := j.Read(ctx)
	if err != nil {
		return nil, err
	}
	if !exists(view) {
		return nil, unknown(j)
	}
	status, shares, err := j.Report(ctx)
	if err := cmp.Or(err, view.Err); err != nil {
		return nil, err
	}
	if status == nil {
		status = &job.Status{}
	}
	r := &Report{
		Job: j.Name, State: "no-leader", Stopping: view.Stop, Standbys: []job.Coordinator{}, Workers: []Worker{},
		Shards: status.Shards, Iteration: status.Iteration, Objective: status.Objective, Nonzeros: status.Nonzeros, Rounds: status.Rounds,
	}
	if len(view.Coordinators) > 0 {
		r.Leader, r.Standbys = &view.Coordinators[0], view.Coordinators[1:]
		r.State, r.Detail = cmp.Or(status.Phase, "starting"), status.Detail
	} else {
		shares = nil
	}
	if view.Outcome != nil {
		r.State, r.Detail = string(view.Outcome.Ending), view.Outcome.Error
	}
	if !status.Checkpointed.IsZero() && !view.Ended(job.Finished) {
		r.CheckpointAgeSeconds = new(max(time.Since(status.Checkpointed), 0).Round(time.Millisecond).Seconds())
	}
	for _, w := range view.Workers {
		shards, inUse := shares[w.ID]
		state := "idle"
		if w.Draining {
			state = "draining"
		} else if inUse {
			state = "active"
		}
		r.Workers = append(r.Workers, Worker{w.ID, w.Address, shards, w.Threads, w.MemoryBytes, state})
	}
	return r, nil
}

// String lays the report out for a terminal.
func (r *Report) String() string {
	state, leader, objective, checkpoint := r.State, "none", "none yet", "none"
	if r.Detail != "" {
		state += ": " + r.Detail
	}
	if r.Stopping {
		state += " (asked to stop)"
	}
	if r.Leader != nil {
		leader = fmt.Sprintf("process %d on %s, with %s", r.Leader.PID, human.Name(r.Leader.Host), human.Plural(len(r.Standbys), "standby"))
	}
	if r.Objective != nil {
		objective = fmt.Sprintf("%s with %s", human.Number(*r.Objective, 10), human.Plural(r.Nonzeros, "nonzero"))
	}
	if r.CheckpointAgeSeconds != nil {
		checkpoint = time.Duration(*r.CheckpointAgeSeconds*float64(time.Second)).Round(100*time.Millisecond).String() + " ago"
	}
	var text strings.Builder
	for _, line := range [][2]string{
		{"job", r.Job},
		{"state", state},
		{"leader", leader},
		{"iteration", fmt.Sprintf("%s after %s", human.Count(r.Iteration), human.Plural(r.Rounds, "round"))},
		{"objective", objective},
		{"checkpoint", checkpoint},
		{"shards", human.Count(r.Shards)},
		{"workers", human.Count(len(r.Workers))},
	} {
		fmt.Fprintf(&text, "%-11s %s\n", line[0], line[1])
	}
	if len(r.Workers) == 0 {
		return text.String()
	}
	rows := [][]string{{"address", "state", "shards", "threads", "memory"}}
	for _, w := range r.Workers {
		memory := "any"
		if w.MemoryBytes > 0 {
			memory = human.Bytes(w.MemoryBytes)
		}
		rows = append(rows, []string{human.Name(w.Address), w.State, human.Count(w.Shards), human.Count(w.Threads), memory})
	}
	return text.String() + human.Table(rows, "llr")
}
