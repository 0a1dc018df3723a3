package packed

// A Split describes the column that decides which rows are held out together. Each row has a key: its time,
// or else a hash of its value.
type Split struct {
	Column string `json:"column"`
	// ByTime tells that the keys are times, and Dates that they are seconds from the start of 1970, in UTC.
	ByTime bool `json:"by_time,omitempty"`
	Dates  bool `json:"dates,omitempty"`
	// Values counts the distinct keys, up to one more than CountedKeys.
	Values int `json:"values"`
	// Spans divides the keys into at most MaxSpans ascending ranges. If there are no more values than that,
	// each has its own. Rows of weight 0 count here no more than in Values.
	Spans []Span `json:"spans"`
}

// A Span is the keys from First up to the next span's.
type Span struct {
	First float64 `json:"first"`
	Rows  int64   `json:"rows"`
}

const (
	// CountedKeys is where one fold of five holds enough groups to choose λ by, so that more change nothing.
	CountedKeys = 10_000
	// MaxSpans lets five folds be even to a few percent, and keeps a request, which lists the spans, near 2 kB.
	MaxSpans = 256
)
