// Command ppgd trains sparse linear models, on one machine or on many, and puts them to use.
package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/ppgd/ppgd/coordinator"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/worker"
)

const (
	exitFailure = 1
	// exitInput tells a scheduler that no retry will help.
	exitInput = 2
	// exitAbandoned tells it not to retry either: a worker's job has no coordinator, or a coordinator's was cancelled.
	exitAbandoned = 3
	// exitSignal plus the signal's number is what a shell reports for a process that the signal ended.
	exitSignal = 128
)

func main() {
	// Go would end a panic or a fatal error with exit code 2, which here means that no retry will help.
	debug.SetTraceback("crash")
	ctx := interruptible(context.Background())
	err := execute(ctx)
	if err == nil {
		return
	}
	code := exitCode(err)
	if interrupt, ok := errors.AsType[interruption](context.Cause(ctx)); ok {
		// Whatever failed after the signal may have failed because of it, so this is never bad input.
		code = exitSignal + int(interrupt.signal)
		if errors.Is(err, context.Canceled) {
			err = interrupt
		}
	}
	logFailure(err)
	os.Exit(code)
}

func exitCode(err error) int {
	switch {
	case fault.IsInput(err):
		return exitInput
	case errors.Is(err, worker.ErrNoCoordinator), errors.Is(err, coordinator.ErrCancelled):
		return exitAbandoned
	}
	return exitFailure
}

type interruption struct{ signal syscall.Signal }

func (i interruption) Error() string { return "stopped by a signal (" + i.signal.String() + ")" }

// interruptible returns a context that the first SIGINT, SIGTERM or SIGHUP cancels. A second SIGINT or
// SIGTERM ends the process at once.
func interruptible(parent context.Context) context.Context {
	ctx, cancel := context.WithCancelCause(parent)
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGINT, syscall.SIGTERM)
	// Asking for SIGHUP would undo nohup.
	if !signal.Ignored(syscall.SIGHUP) {
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		received, _ := (<-signals).(syscall.Signal)
		// A closed terminal sends SIGHUP twice, and takes with it any program that reads the log.
		signal.Ignore(syscall.SIGHUP, syscall.SIGPIPE)
		signal.Stop(signals)
		cancel(interruption{received})
	}()
	return ctx
}
