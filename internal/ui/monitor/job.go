package monitor

import (
	"math"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/ppgd/ppgd/internal/progress"
)

// A Job is the Subject for a coordinator. It remembers what a single snapshot does not show.
type Job struct {
	mu       sync.Mutex
	snapshot progress.Job
	// began is when this leader began to load shards, or zero.
	began time.Time
	curve curve
	// lost lists the last few workers that left, newest first.
	lost []lostWorker
}

type lostWorker struct {
	progress.Worker
	at time.Time
}

const lostShown = 8

// NewJob returns a Job that is not ready until it has observed something.
func NewJob() *Job { return new(Job) }

// Observe is a progress.Observer.
func (j *Job) Observe(snapshot progress.Job) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if snapshot.Phase == progress.Training {
		j.curve.add(sample{snapshot.Iteration, snapshot.Objective})
	}
	if snapshot.Phase != progress.Done && snapshot.Phase != progress.Standby {
		j.noteLosses(snapshot.Workers)
	}
	switch {
	case snapshot.Phase == progress.Standby:
		j.began = time.Time{}
	case j.began.IsZero() && (snapshot.Phase == progress.Loading || snapshot.Phase == progress.Training):
		j.began = time.Now()
	}
	j.snapshot = snapshot
}

func (j *Job) noteLosses(workers []progress.Worker) {
	sameID := func(a, b progress.Worker) bool { return a.ID == b.ID }
	if slices.EqualFunc(j.snapshot.Workers, workers, sameID) {
		return
	}
	live := make(map[string]bool, len(workers))
	for _, w := range workers {
		live[w.ID] = true
	}
	j.lost = slices.DeleteFunc(j.lost, func(w lostWorker) bool { return live[w.ID] })
	for _, w := range j.snapshot.Workers {
		if !live[w.ID] {
			j.lost = slices.Insert(j.lost[:min(len(j.lost), lostShown-1)], 0, lostWorker{w, time.Now()})
		}
	}
}

func (j *Job) current() progress.Job {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.snapshot
}

// ready holds for the leader alone, so that a Service over the coordinators leads to its page.
func (j *Job) ready() (string, bool) {
	phase := j.current().Phase
	if phase == "" {
		return "starting", false
	}
	return string(phase), phase != progress.Standby
}

func (j *Job) mount(mux *http.ServeMux, metrics prometheus.Registerer) {
	j.mountPage(mux)
	of := func(value func(progress.Job) float64) func() float64 {
		return func() float64 { return value(j.current()) }
	}
	metrics.MustRegister(
		gauge("leader", "1 if this coordinator leads its job, else 0.", func() float64 {
			if _, ok := j.ready(); ok {
				return 1
			}
			return 0
		}),
		gauge("objective", "Objective after the last iteration; NaN before the first.", j.objective),
		gauge("iteration", "Iterations so far, over all points of a path.", of(func(s progress.Job) float64 { return float64(s.Iteration) })),
		gauge("nonzeros", "Nonzero coefficients.", of(func(s progress.Job) float64 { return float64(s.Nonzeros) })),
		gauge("lambda", "The lambda being fitted.", of(func(s progress.Job) float64 { return s.Lambda })),
		gauge("round_seconds", "Time that the last round took.", of(func(s progress.Job) float64 { return s.LastRound.Seconds() })),
		counter("rounds_total", "Trips to the workers.", of(func(s progress.Job) float64 { return float64(s.Rounds) })),
		counter("bytes_total", "Bytes exchanged with the workers in rounds.", of(func(s progress.Job) float64 { return float64(s.Bytes) })),
		gauge("workers", "Live workers.", of(func(s progress.Job) float64 { return float64(len(s.Workers)) })),
		gauge("shards", "Shards of the job.", of(func(s progress.Job) float64 { return float64(s.Shards) })),
		counter("reassignments_total", "Shards moved from one worker to another.", of(func(s progress.Job) float64 { return float64(s.Reassignments) })),
		gauge("checkpoint_age_seconds", "Time since the last checkpoint or, if there is none, since loading began.", j.unsavedSeconds),
		gauge("rows_per_second", "Rows that the workers together pass over in a second of work.", of(rowsPerSecond)),
	)
}

func (j *Job) objective() float64 {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.curve.last == nil {
		return math.NaN()
	}
	return j.curve.last.Objective
}

// unsavedSeconds is a number before the first checkpoint too, so that an alert notices if none ever comes.
func (j *Job) unsavedSeconds() float64 {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.snapshot.Checkpointed.IsZero() && !j.began.IsZero() {
		return time.Since(j.began).Seconds()
	}
	return checkpointAge(j.snapshot)
}

func checkpointAge(s progress.Job) float64 {
	if s.Checkpointed.IsZero() {
		return math.NaN()
	}
	return time.Since(s.Checkpointed).Seconds()
}

// rowsPerSecond adds up the workers' speeds, which are means over many rounds. One round would not do,
// as rounds differ a hundredfold in what they ask.
func rowsPerSecond(s progress.Job) (total float64) {
	for _, w := range s.Workers {
		total += w.RowsPerSecond
	}
	return total
}
