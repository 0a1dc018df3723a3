package pack

// Rows is a run of rows on their way into a block.
type Rows struct {
	// Label has one value a row. So have Weight, Offset and Key, where the data set has them.
	Label, Weight, Offset, Key []float64
	// Entries holds the nonzero values in any order in which each feature's rows ascend.
	Entries []Entry
}

// An Entry is one nonzero value. Its Row counts from the start of the run.
type Entry struct {
	Value        float64
	Feature, Row uint32
}

// Len returns the number of rows.
func (r *Rows) Len() int { return len(r.Label) }

// Reset empties the run and keeps its memory.
func (r *Rows) Reset() {
	*r = Rows{Label: r.Label[:0], Weight: r.Weight[:0], Offset: r.Offset[:0], Key: r.Key[:0], Entries: r.Entries[:0]}
}
