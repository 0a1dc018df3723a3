package schema

// A Change is something that a conversion left out of a table, or filled in.
type Change struct {
	Column string `json:"column"`
	Action Action `json:"action"`
	// Rows counts those that were concerned, unless the whole column was.
	Rows int64 `json:"rows,omitempty"`
}

// An Action is a kind of Change.
type Action string

// The actions. Those that begin with Dropped leave out the column: because the user said so, or because it
// holds dates, identifiers or free text, a count of the rows, or nothing.
const (
	Dropped        Action = "dropped"
	DroppedDates   Action = "dropped-dates"
	DroppedText    Action = "dropped-text"
	DroppedCounter Action = "dropped-counter"
	DroppedEmpty   Action = "dropped-empty"
	// Unlabeled rows are left out.
	Unlabeled Action = "unlabeled"
	// Missing cells are filled with the column's mean, with a level of their own or, in a vector, with 0.
	FilledMean  Action = "filled-mean"
	FilledLevel Action = "filled-level"
	FilledZero  Action = "filled-zero"
)
