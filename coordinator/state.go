package coordinator

import (
	"errors"
	"fmt"

	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/fault"
)

// This file holds the coordinator's decisions. It has no I/O and no clock.

// A state is where a coordinator stands in its job:
//
//	standby ─elected─▶ preparing ─defined─▶ starting ─stepped─▶ advancing
//	                       ▲                    └─restored─▶ resumed ─┘
//	                       └─elected─ deposed ◀─termEnded─ any state that leads
type state string

const (
	// standby waits in the election, and has never led.
	standby state = "standby"
	// preparing leads, but its data and settings are not yet the job's. Its errors may be its own.
	preparing state = "preparing"
	// starting has defined the job. The fit has no iterate, so a stop leaves no model.
	starting state = "starting"
	// resumed has the iterate of a checkpoint, and nothing that the checkpoint lacks.
	resumed state = "resumed"
	// advancing has taken a step in this term, which is lost unless it is saved.
	advancing state = "advancing"
	// deposed waits in the election, after a term of its own.
	deposed state = "deposed"
)

// An event moves a coordinator from one state to the next.
type event string

const (
	elected   event = "elected"
	defined   event = "defined"
	restored  event = "restored"
	stepped   event = "stepped"
	termEnded event = "termEnded"
)

var transitions = map[state]map[event]state{
	standby:   {elected: preparing},
	preparing: {defined: starting, termEnded: deposed},
	starting:  {restored: resumed, stepped: advancing, termEnded: deposed},
	resumed:   {stepped: advancing, termEnded: deposed},
	advancing: {stepped: advancing, termEnded: deposed},
	deposed:   {elected: preparing},
}

// on applies an event. One that the state cannot meet is a bug in this package.
func (s *state) on(e event) {
	next, ok := transitions[*s][e]
	if !ok {
		panic(fmt.Sprintf("coordinator: event %s in state %s", e, *s))
	}
	*s = next
}

// hasIterate tells whether the fit has a point of which to make a model.
func (s state) hasIterate() bool { return s == resumed || s == advancing }

// outcomeOf returns how an error ends the job for good, or nil if the job is left to the next leader.
// Existed tells that the job was defined before this term.
func (s state) outcomeOf(err error, existed bool) *job.Outcome {
	switch {
	case errors.Is(err, errStopRequested):
		return &job.Outcome{Ending: job.Cancelled}
	case !fault.IsInput(err):
		return nil
	case s == preparing && existed:
		// A command that an existing job refused says nothing about that job.
		return nil
	}
	return new(job.Failure(err))
}

// knowledge is what a process has learned of its job. It only grows, and outlasts terms.
type knowledge int

const (
	// unseen has found no definition in etcd.
	unseen knowledge = iota
	// seen has found one or written one, so a view without one means that the job was deleted.
	seen
	// verified has also converted its inputs, and found them to be the job's data.
	verified
)

func (k *knowledge) learn(more knowledge) { *k = max(*k, more) }

// A move is what a coordinator in the election does next.
type move string

const (
	keepWaiting move = "wait"
	takeLead    move = "lead"
	// fetchModel takes the model of a job that another term finished.
	fetchModel move = "fetch the model"
)

// nextMove reads a view no older than the term in which a coordinator stands. An ending without a model
// binds only those who stood before it: a later coordinator is a rerun, and takes the job up again.
func nextMove(name string, view *job.View, term int64) (move, error) {
	endedSince := view.Outcome != nil && view.Outcome.Revision > term
	switch {
	case view.Ended(job.Finished):
		return fetchModel, nil
	case endedSince && view.Ended(job.Failed):
		return "", fault.Inputf("job %s failed: %s", name, view.Outcome.Error)
	case endedSince:
		return "", ErrCancelled
	case view.Over(term):
		return "", job.ErrDeposed
	case view.Term() == term:
		return takeLead, nil
	}
	return keepWaiting, nil
}
