// Package progress describes a running job to whatever displays it.
package progress

import "time"

// A Phase is a stage of a job.
type Phase string

// The phases, in their usual order.
const (
	Standby    Phase = "standby"
	Converting Phase = "converting"
	Waiting    Phase = "waiting"
	Loading    Phase = "loading"
	Training   Phase = "training"
	Done       Phase = "done"
)

// A Step is where a fit stands after an iteration.
type Step struct {
	// Iteration is 0 at the start, and runs on through all the points of a path.
	Iteration int     `json:"iteration"`
	Objective float64 `json:"objective"`
	Nonzeros  int     `json:"nonzeros"`
	Lambda    float64 `json:"lambda"`
	// Search counts from 1 to Searches while --expand auto looks for terms. Both are 0 afterwards.
	Search   int `json:"search,omitempty"`
	Searches int `json:"searches,omitempty"`
	// Point counts from 1 to Points along a path. Both are 0 where there is no path.
	Point  int `json:"point,omitempty"`
	Points int `json:"points,omitempty"`
	// Estimated tells that Points is a guess, as the path ends by its scores. Final tells that the path
	// is over, and the chosen point is being fitted.
	Estimated bool `json:"estimated,omitempty"`
	Final     bool `json:"final,omitempty"`
	// Share estimates how much of the work is done, from 0 to 1. It is 0 where there is no path.
	Share float64 `json:"share,omitempty"`
	// BestScore is the best held-out score so far, if Scored.
	Scored    bool    `json:"scored,omitempty"`
	BestScore float64 `json:"best_score,omitempty"`
	// BestInWords is the same in the user's terms, such as "RMSE 281.6".
	BestInWords string `json:"best_in_words,omitempty"`
}

// A Job is a snapshot of a coordinator. Observers may keep it.
type Job struct {
	Name  string
	Phase Phase
	// Detail says in words what the job is waiting for, if anything.
	Detail string
	// Completed and Total measure the converting and loading phases. Total is 0 where unknown.
	Completed, Total int64

	Step
	// Rounds, Bytes and Elapsed are running totals since the shards were loaded.
	Rounds, Bytes int64
	Elapsed       time.Duration
	LastRound     time.Duration

	Rows    int64
	Shards  int
	Workers []Worker
	// Reassignments counts the shards that moved from one worker to another.
	Reassignments int64
	// Checkpointed is zero before the first checkpoint.
	Checkpointed time.Time
}

// TimeLeft estimates how long training will go on. It is 0 where that is unknown, as it is while too
// little is done to judge by.
func (j *Job) TimeLeft() time.Duration {
	const telling = 0.02
	if j.Phase != Training || j.Share < telling {
		return 0
	}
	return time.Duration(float64(j.Elapsed) * (1 - j.Share) / j.Share)
}

// A Worker is one live worker.
type Worker struct {
	ID, Address   string
	Shards        int
	Bytes         int64
	RowsPerSecond float64
}

// An Observer is told of every iteration and every change of phase or membership, one call at a time.
// It runs on the job's path, so it must return quickly.
type Observer func(Job)

// A WorkerState is a worker's view of itself.
type WorkerState struct {
	// Ready tells that the worker is registered with its job and is not draining.
	Ready bool
	// Shards and Bytes are what it holds now.
	Shards int
	Bytes  int64
	// Rounds and Rows are running totals.
	Rounds, Rows int64
}
