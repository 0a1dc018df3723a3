// Command ppgd trains sparse linear models, on one machine or on many, and puts them to use.
package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/ppgd/ppgd/internal/fault"
)

const (
	exitFailure = 1
	// exitInput tells a scheduler that no retry will help.
	exitInput = 2
	// exitSignal plus the signal's number is what a shell reports for a process that the signal ended.
	exitSignal = 128
)

func main() {
	// Go would end a panic or a fatal error with exit code 2, which here means that no retry will help.
	debug.SetTraceback("crash")
	ctx := interruptible(context.Background())
	err := execute(ctx)
	var interrupt interruption
	switch {
	case err == nil:
	case errors.As(context.Cause(ctx), &interrupt):
		// Whatever failed after the signal failed because of it, so this is never bad input.
		if errors.Is(err, context.Canceled) {
			err = interrupt
		}
		logFailure(err)
		os.Exit(exitSignal + int(interrupt.signal))
	case fault.IsInput(err):
		logFailure(err)
		os.Exit(exitInput)
	default:
		logFailure(err)
		os.Exit(exitFailure)
	}
}

type interruption struct{ signal syscall.Signal }

func (i interruption) Error() string { return "stopped by a signal (" + i.signal.String() + ")" }

// interruptible returns a context that the first SIGINT or SIGTERM cancels. A second one ends the
// process at once.
func interruptible(parent context.Context) context.Context {
	ctx, cancel := context.WithCancelCause(parent)
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGINT, syscall.SIGTERM)
	go func() {
		received, _ := (<-signals).(syscall.Signal)
		signal.Stop(signals)
		cancel(interruption{received})
	}()
	return ctx
}
