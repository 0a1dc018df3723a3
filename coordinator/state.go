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

// wins tells whether a coordinator in the election now leads, by a view no older than its term. With an
// error it leaves the election. Known is the outcome, or nil, in spite of which it chose to stand.
// An ending without a model binds only those who stood before it: a later coordinator is a rerun.
func wins(name string, view *job.View, term int64, known *job.Outcome) (bool, error) {
	endedSince := view.Outcome != nil && view.Outcome.Revision > term
	switch {
	case view.Ended(job.Finished) && !view.Outcome.Is(known):
		return false, errFinished
	case endedSince && view.Ended(job.Failed):
		return false, fault.Inputf("job %s failed: %s", name, view.Outcome.Error)
	case endedSince:
		return false, ErrCancelled
	case view.Over(term):
		return false, job.ErrDeposed
	}
	return view.Term() == term, nil
}
