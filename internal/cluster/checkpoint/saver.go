package checkpoint

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"time"

	"github.com/ppgd/ppgd/internal/cluster/job"
)

// restRatio spaces the checkpoints of a large state, so that writing them takes 2% of the time at most.
const restRatio = 50

// A Saver writes checkpoints in the background, one at a time. Its methods belong to one goroutine.
type Saver struct {
	store    *Store
	interval time.Duration
	due      time.Time
	// saving is nil while no write is under way.
	saving chan attempt
	cancel context.CancelFunc
	saved  time.Time
	failed bool
}

type attempt struct {
	taken time.Time
	cost  time.Duration
	err   error
}

// NewSaver returns a saver whose first checkpoint is due after one interval.
func NewSaver(store *Store, interval time.Duration) *Saver {
	return &Saver{store: store, interval: interval, due: time.Now().Add(interval)}
}

// Offer starts a checkpoint if one is due, and never waits. Only then does it call snapshot, whose
// result must not change afterwards.
func (s *Saver) Offer(ctx context.Context, counters Counters, snapshot func() io.WriterTo) {
	select {
	case a := <-s.saving:
		s.note(a)
	default:
	}
	if s.saving != nil || time.Now().Before(s.due) {
		return
	}
	state, done := snapshot(), make(chan attempt, 1)
	ctx, s.cancel = context.WithCancel(ctx)
	s.saving = done
	go func() {
		cost, err := s.store.Save(ctx, counters, state)
		if err != nil && ctx.Err() != nil {
			err = context.Canceled
		}
		done <- attempt{counters.Taken, cost, err}
	}()
}

// note books a write. A failure is only a warning: the fit can end well without checkpoints.
func (s *Saver) note(a attempt) {
	s.cancel()
	s.saving, s.due = nil, a.taken.Add(max(s.interval, restRatio*a.cost))
	switch {
	case a.err == nil:
		s.saved = a.taken
	case !s.failed && !errors.Is(a.err, context.Canceled) && !errors.Is(a.err, job.ErrDeposed):
		slog.Warn("could not write a checkpoint; the earlier ones still stand", "cause", a.err)
	}
	s.failed = a.err != nil
}

// Saved returns when the state in the last checkpoint that Offer saw completed was taken.
func (s *Saver) Saved() time.Time { return s.saved }

// Stop abandons the write under way, if any, and leaves the store free for other calls.
func (s *Saver) Stop() {
	if s.saving != nil {
		s.cancel()
		s.note(<-s.saving)
	}
}
