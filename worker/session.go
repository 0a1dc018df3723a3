package worker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/ppgd/ppgd/internal/cluster/etcd"
	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/cluster/link"
	"github.com/ppgd/ppgd/internal/fault"
)

const (
	// drainTime is within the 30 s that Kubernetes allows after SIGTERM.
	drainTime = 20 * time.Second
	// rerunGrace is how long a worker that finds its job already failed waits for a new coordinator.
	// It covers pods that are started together and come up in any order.
	rerunGrace = 20 * time.Second
	// announceTime is all that a draining worker spends on etcd. The leader also sees its port close.
	announceTime = time.Second
	// checkEvery is the precision of the worker's timeouts, which are of seconds or minutes.
	checkEvery = 250 * time.Millisecond
)

// A session is a worker's part in its job, over any number of leases.
type session struct {
	*Worker
	job     *job.Job
	watcher *job.Watcher
	server  *link.Server
	start   time.Time
	// found is the revision at which the worker first saw the job.
	found int64
	// leaderless is how long the job has been seen without a leader, up to checked. Time in which the
	// worker was out of touch does not count, as it says nothing about the job.
	leaderless time.Duration
	checked    time.Time
}

func (s *session) serve(ctx context.Context, record job.Worker) error {
	s.checked = s.start
	for {
		if over, err := s.verdict(false); over {
			return err
		}
		member, err := s.job.Register(ctx, record, s.config.Lease, func(id string) { s.service.enrol(id, s.watcher) })
		if errors.Is(err, etcd.ErrLeaseLost) {
			continue
		}
		if err != nil {
			return err
		}
		s.checked = time.Now()
		s.log("joined", "job", s.job.Name, "address", record.Address, "threads", record.Threads)
		s.service.setReady(true)
		err = s.attend(ctx, member)
		s.service.setReady(false)
		member.Revoke()
		if !errors.Is(err, etcd.ErrLeaseLost) {
			return err
		}
		slog.Warn("this worker's lease ran out; joining again", "job", s.job.Name)
	}
}

// log is silent for a worker inside its leader's process, which has nothing of its own to tell.
func (s *session) log(message string, args ...any) {
	if s.config.Listen != link.InProcess {
		slog.Info(message, args...)
	}
}

func (s *session) attend(ctx context.Context, member *job.Membership) error {
	tick := time.NewTicker(checkEvery)
	defer tick.Stop()
	for {
		stale := s.watcher.View().Stale()
		if over, err := s.verdict(member.Valid()); over {
			return err
		}
		if err := s.reachEtcd(ctx, member); err != nil {
			return err
		}
		select {
		case <-stale:
		case <-tick.C:
		case <-member.Lost():
			return etcd.ErrLeaseLost
		case <-ctx.Done():
			s.drain(ctx, member)
			if s.watcher.View().Ended(job.Finished) {
				return nil
			}
			return context.Cause(ctx)
		}
	}
}

// reachEtcd waits for an etcd that has stopped renewing the lease. It gives up after the timeout for etcd,
// unless it has had work meanwhile: rounds go on without etcd.
func (s *session) reachEtcd(ctx context.Context, member *job.Membership) error {
	if member.Valid() {
		return nil
	}
	work := func() uint64 { return s.service.calls.Load() + s.service.Ticks() }
	before := work()
	_, err := s.job.ReadControl(ctx)
	s.checked = time.Now()
	if ctx.Err() != nil || work() != before {
		return nil
	}
	return err
}

func (s *session) drain(ctx context.Context, member *job.Membership) {
	if s.config.Listen == link.InProcess {
		return
	}
	s.log("draining")
	s.service.setReady(false)
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), announceTime)
	defer cancel()
	if err := member.Drain(ctx); err != nil {
		slog.Debug("could not announce the drain; the leader will see the port close", "cause", err)
	}
	s.server.Close(drainTime)
}

// verdict tells whether the worker should leave, and with what error. The view is known to be current
// only while the lease is valid.
func (s *session) verdict(current bool) (over bool, err error) {
	view := s.watcher.View()
	if view.Term() != 0 {
		s.leaderless = 0
	} else if current {
		s.leaderless += time.Since(s.checked)
	}
	s.checked = time.Now()
	timeout := s.config.CoordinatorTimeout
	abandoned := timeout > 0 && s.leaderless > timeout
	// An ending from before this worker's time may be about to be undone by a rerun.
	ended := view.Outcome != nil &&
		(view.Outcome.Revision > s.found || view.Term() == 0 && (abandoned || time.Since(s.start) > rerunGrace))
	// A coordinator stands for a finished job only to take it further.
	finished := view.Ended(job.Finished) && view.Term() <= view.Outcome.Revision
	switch {
	case view.Err != nil:
		return true, view.Err
	case finished, ended && view.Ended(job.Cancelled):
		s.log("the job is done", "job", s.job.Name)
		return true, nil
	case ended && view.Ended(job.Failed):
		return true, fault.Inputf("job %s failed: %s", s.job.Name, view.Outcome.Error)
	case abandoned:
		return true, fmt.Errorf("job %s had %w for %v (--coordinator-timeout)", s.job.Name, ErrNoCoordinator, timeout)
	}
	return false, nil
}
