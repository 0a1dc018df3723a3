package link

import (
	"context"
	"errors"
	"fmt"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/fault"
)

// A watchdog cancels a call that goes unfed. It sets no limit on a call that keeps advancing.
type watchdog struct {
	ctx      context.Context
	cancel   context.CancelCauseFunc
	start    time.Time
	patience time.Duration
	timer    *time.Timer
}

func newWatchdog(ctx context.Context, patience time.Duration) *watchdog {
	w := &watchdog{start: time.Now(), patience: patience}
	w.ctx, w.cancel = context.WithCancelCause(ctx)
	w.timer = time.AfterFunc(patience, func() { w.cancel(fmt.Errorf("%w in %v", ErrStalled, patience)) })
	return w
}

func (w *watchdog) feed()  { w.timer.Reset(w.patience) }
func (w *watchdog) pause() { w.timer.Stop() }

func (w *watchdog) close() {
	w.timer.Stop()
	w.cancel(nil)
}

// explain turns the error of a gRPC call into the one that the Service returned, or the cancellation's cause.
func (w *watchdog) explain(err error) error {
	if err == nil {
		return nil
	}
	switch s := status.Convert(err); {
	case s.Code() == codes.InvalidArgument:
		return fault.Inputf("%s", s.Message())
	case s.Code() == codes.FailedPrecondition:
		return job.ErrDeposed
	case w.ctx.Err() != nil:
		return context.Cause(w.ctx)
	default:
		return errors.New(s.Message())
	}
}

// toStatus is the inverse of explain.
func toStatus(err error) error {
	switch {
	case err == nil:
		return nil
	case fault.IsInput(err):
		return status.Error(codes.InvalidArgument, err.Error())
	case errors.Is(err, job.ErrDeposed):
		return status.Error(codes.FailedPrecondition, err.Error())
	default:
		return status.Error(codes.Internal, err.Error())
	}
}
