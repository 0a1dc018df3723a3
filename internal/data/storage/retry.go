package storage

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"time"
)

// These are variables only so that tests need not wait.
var (
	// stallLimit is how long a first attempt may show no progress, which the clouds' libraries would wait
	// on for ever. Each later one gets twice as long, in case the server is only slow.
	stallLimit = 15 * time.Second
	// patience is how long a request is retried: past a burst of throttling or a server's restart, and
	// just under the 105 s that three stalled attempts take.
	patience = 100 * time.Second
)

const (
	// minAttempts holds for a bucket that has never answered. Its address or the credentials are then more
	// likely wrong than the network, so the user hears at once.
	minAttempts = 3
	// Pauses double from firstPause to longestPause, so that the end of an outage is soon noticed.
	firstPause   = 100 * time.Millisecond
	longestPause = 3 * time.Second
	// quietRetries is how long retries go unmentioned. Single failures are routine.
	quietRetries = 5 * time.Second
)

var (
	errStalled = errors.New("no answer")
	errChanged = errors.New("the object changed while it was being read")
)

// A watchdog ends an attempt that shows no progress.
type watchdog struct {
	ctx    context.Context
	cancel context.CancelCauseFunc
	limit  time.Duration
	timer  *time.Timer
}

func newWatchdog(ctx context.Context, limit time.Duration) *watchdog {
	w := &watchdog{limit: limit}
	w.ctx, w.cancel = context.WithCancelCause(ctx)
	w.timer = time.AfterFunc(limit, func() { w.cancel(errStalled) })
	return w
}

func (w *watchdog) feed()  { w.timer.Reset(w.limit) }
func (w *watchdog) pause() { w.timer.Stop() }

func (w *watchdog) close() {
	w.pause()
	w.cancel(nil)
}

// explain names a stall, which the libraries report as a cancellation.
func (w *watchdog) explain(err error) error {
	if err != nil && errors.Is(context.Cause(w.ctx), errStalled) {
		return fmt.Errorf("%w in %v", errStalled, w.limit.Round(time.Second))
	}
	return err
}

// request runs a short request, with retries.
func (o object) request(ctx context.Context, send func(context.Context) error) error {
	return o.retry(ctx, func(limit time.Duration) error {
		watch := newWatchdog(ctx, limit)
		defer watch.close()
		return watch.explain(send(watch.ctx))
	})
}

// retry repeats an attempt that may succeed later, and tells it how long it may stall. The clouds' libraries
// retry too, but briefly, and never once a response has begun.
func (o object) retry(ctx context.Context, attempt func(stallLimit time.Duration) error) error {
	start, limit, warned := time.Now(), stallLimit, false
	for attempts, pause := 1, firstPause; ; attempts, pause = attempts+1, min(2*pause, longestPause) {
		err := attempt(limit)
		if err == nil || httpStatus(err) != 0 {
			o.bucket.answered.Store(true)
		}
		if err == nil || ctx.Err() != nil || !mayPass(err) {
			return err
		}
		stalled, waited := errors.Is(err, errStalled), time.Since(start)
		if attempts >= minAttempts && (waited >= patience || !stalled && !o.bucket.answered.Load()) {
			return fmt.Errorf("%w (tried %d times in %v)", err, attempts, waited.Round(time.Second))
		}
		if stalled {
			limit *= 2
		}
		if waited > quietRetries && !warned {
			warned = true
			slog.Warn("waiting for a bucket", "url", Redact(o.url), "cause", scrub(err.Error()))
		}
		select {
		case <-ctx.Done():
			return err
		// The jitter keeps workers that were throttled together from coming back together.
		case <-time.After(pause/2 + rand.N(pause/2)):
		}
	}
}

func mayPass(err error) bool {
	switch status := httpStatus(err); {
	case errors.Is(err, errChanged), isAbsence(err):
		return false
	case status == http.StatusRequestTimeout, status == http.StatusTooManyRequests:
		return true
	case status >= http.StatusMultipleChoices:
		return status >= http.StatusInternalServerError && status != http.StatusNotImplemented || isS3Timeout(err)
	}
	return !isRefusal(err)
}
