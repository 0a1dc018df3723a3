package control

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/ppgd/ppgd/internal/cluster/etcd"
	"github.com/ppgd/ppgd/internal/cluster/job"
)

var errWaited = errors.New("the wait ran out")

// Stop ends a job with the best model so far, and says in words what came of it. With purge it then
// deletes the job's keys. It waits at most so long for the job's processes.
func Stop(ctx context.Context, j *job.Job, purge bool, wait time.Duration) (string, error) {
	watchCtx, stopWatching := context.WithCancel(ctx)
	defer stopWatching()
	watcher, err := j.Watch(watchCtx)
	if err != nil {
		return "", err
	}
	view := watcher.View()
	if !exists(view) && view.Err == nil {
		return "", unknown(j)
	}
	// Deleting an idle job is how a full etcd is given room, so that must not depend on a write.
	needless := func(err error) bool { return purge && view.Term() == 0 && errors.Is(err, etcd.ErrFull) }
	waiting, cancel := context.WithTimeoutCause(ctx, wait, errWaited)
	defer cancel()
	if !view.Ended(job.Finished) && (view.Outcome == nil || view.Term() != 0) {
		if err := j.RequestStop(ctx); err != nil && !needless(err) {
			return "", err
		}
		before := view.Revision
		view, err = watcher.Await(waiting, func(v *job.View) bool {
			return v.Outcome != nil && v.Outcome.Revision > before || v.Term() == 0
		})
		if errors.Is(err, errWaited) {
			return "", fmt.Errorf("job %s is asked to stop, but has not done so in %v (--wait)", j.Name, wait)
		}
		if err != nil {
			return "", err
		}
	}
	result := describe(view, purge)
	// With no state to make a model of, or none to be kept, only the workers are left to dismiss.
	if view.Outcome == nil && (purge || view.Definition == nil) {
		if err := j.Cancel(ctx); err != nil && !needless(err) {
			return "", err
		}
	}
	if !purge {
		return fmt.Sprintf("job %s %s", j.Name, result), nil
	}
	// Workers and standbys must see the outcome before it goes. Those that are dead expire.
	_, err = watcher.Await(waiting, func(v *job.View) bool { return len(v.Coordinators)+len(v.Workers) == 0 })
	if err != nil && !errors.Is(err, errWaited) {
		return "", err
	}
	return fmt.Sprintf("job %s %s; its keys are deleted", j.Name, result), j.Delete(ctx)
}

func describe(view *job.View, purge bool) string {
	switch {
	case view.Ended(job.Finished):
		return "has ended, and its coordinator has written the model"
	case view.Ended(job.Failed):
		return "has failed: " + view.Outcome.Error
	case view.Ended(job.Cancelled), view.Definition == nil:
		return "has ended before its first iteration, with no model"
	case purge:
		return "has no coordinator to write a model"
	default:
		return "has no coordinator; the next one will write the best model so far and end it"
	}
}
