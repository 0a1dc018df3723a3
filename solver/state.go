package solver

import (
	"bytes"
	"encoding/gob"
	"fmt"
)

// A Status says why a run ended.
type Status int

// The statuses.
const (
	// Running means that it has not.
	Running Status = iota
	// Converged means that the residual met the tolerance over all coordinates, or that what is left to
	// gain is below the rounding of F.
	Converged
	// IterationLimit means that Settings.MaxIterations ran out.
	IterationLimit
	// Unbounded means that F keeps falling as some coordinates grow, so it has no minimum. A classifier
	// meets this on separable data when its penalty is bounded.
	Unbounded
	// Stalled means that no step lowers F, though the residual is above the tolerance.
	Stalled
)

// String returns the status in lower-case words.
func (s Status) String() string {
	names := [...]string{"running", "converged", "iteration limit", "unbounded", "stalled"}
	if s < 0 || int(s) >= len(names) {
		return fmt.Sprintf("Status(%d)", int(s))
	}
	return names[s]
}

// A State is a run after some iterations. Nothing changes a State or its slices once it is returned.
type State struct {
	Iteration int
	X         Vector
	// Objective is F(X).
	Objective float64
	// Residual measures how far X is from stationary, relative to Problem.Unit. For the default method
	// it is the steepest slope of F along a coordinate; for the others, the gradient mapping.
	Residual float64
	Status   Status

	momentum momentum
	local    local
}

const stateFormat = 1

// savedState is the encoding of a State. Renaming a field of it, or of the types in it, changes the format.
type savedState struct {
	Format, Iteration   int
	X                   Vector
	Objective, Residual float64
	Status              Status
	Momentum            momentum
	Local               local
}

// MarshalBinary encodes the whole state.
func (s State) MarshalBinary() ([]byte, error) {
	var b bytes.Buffer
	saved := savedState{stateFormat, s.Iteration, s.X, s.Objective, s.Residual, s.Status, s.momentum, s.local}
	if err := gob.NewEncoder(&b).Encode(saved); err != nil {
		return nil, fmt.Errorf("encoding the solver state: %w", err)
	}
	return b.Bytes(), nil
}

// UnmarshalBinary decodes what MarshalBinary wrote, in this release or an earlier one.
func (s *State) UnmarshalBinary(data []byte) error {
	var saved savedState
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&saved); err != nil {
		return fmt.Errorf("decoding the solver state: %w", err)
	}
	if saved.Format != stateFormat {
		return fmt.Errorf("the solver state has format %d, but this release reads format %d", saved.Format, stateFormat)
	}
	*s = State{saved.Iteration, saved.X, saved.Objective, saved.Residual, saved.Status, saved.Momentum, saved.Local}
	return nil
}
