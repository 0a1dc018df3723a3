// Package fault marks the errors that no retry will mend: bad input and bad usage.
package fault

import (
	"errors"
	"fmt"
)

type inputError struct{ error }

func (e inputError) Unwrap() error { return e.error }

// Inputf formats an error as fmt.Errorf does, and marks it as bad input.
func Inputf(format string, args ...any) error {
	return inputError{fmt.Errorf(format, args...)}
}

// IsInput tells whether err wraps an error made by Inputf.
func IsInput(err error) bool {
	var input inputError
	return errors.As(err, &input)
}
