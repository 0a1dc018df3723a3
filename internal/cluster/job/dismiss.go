package job

import (
	"context"
	"time"
)

// dismissTime bounds the courtesy of telling workers about a mistake on the command line.
const dismissTime = 2 * time.Second

// Dismiss tries to tell the waiting workers of a job that it will not begin. It leaves
// alone a job that exists or has a coordinator.
func Dismiss(ctx context.Context, at Locator, cause error) {
	ctx, cancel := context.WithTimeout(ctx, dismissTime)
	defer cancel()
	j, err := Open(ctx, at)
	if err != nil {
		return
	}
	defer j.Close()
	term, err := j.Stand(ctx, dismissTime)
	if err != nil {
		return
	}
	defer term.Revoke()
	if view, err := j.Read(ctx); err == nil && view.Definition == nil && len(view.Coordinators) == 1 && view.Term() == term.Number {
		// The user hears of the cause either way, and the workers have their timeout.
		_ = term.End(ctx, Failure(cause), Status{})
	}
}

// Failure returns the outcome of a job that an error ended.
func Failure(cause error) Outcome {
	const longest = 4 << 10 // An error may quote a cell of any size, and every worker is sent the outcome.
	text := cause.Error()
	return Outcome{Ending: Failed, Error: text[:min(len(text), longest)]}
}
