package fit

import (
	"encoding/gob"
	"fmt"
	"io"
	"slices"

	"github.com/ppgd/ppgd/internal/fit/objective"
	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/solver"
)

const stateFormat = 1

type stage int

const (
	unstarted stage = iota
	// onPath fits every lane at Grid[len(Path)].
	onPath
	// final fits all the rows at the λ that was given or chosen.
	final
	finished
)

// A state is all that a run must save. A step makes a new one and changes no slice of the old, so a
// snapshot costs nothing. Renaming a field here, or in the types below, changes the format.
type state struct {
	Format    int
	Stage     stage
	Iteration int
	// Balanced holds the moments under class weights, which the manifest lacks.
	Balanced objective.Moments

	LambdaMax float64
	Grid      []float64
	Path      []pathPoint
	Chosen    int

	// Lambda is what Lanes were fitted at. Lane 0 has all the rows, and lane k+1 all but fold k.
	Lambda  float64
	Lanes   []solver.State
	History history
}

// A pathPoint is the finished fit of lane 0 at one λ.
type pathPoint struct {
	X         solver.Vector
	Status    solver.Status
	Objective float64
	History   history
	// Score and StdErr are 0 in a run without held-out rows.
	Score, StdErr float64
}

// A history samples the objective at even strides, which double whenever it fills.
type history struct {
	Samples []model.Sample
	Last    model.Sample
	Stride  int
}

func newHistory(objective float64) history {
	first := model.Sample{Objective: objective}
	return history{Samples: []model.Sample{first}, Last: first, Stride: 1}
}

func (h history) after(objective float64) history {
	const room = 128 // about what a chart can show
	h.Last = model.Sample{Iteration: h.Last.Iteration + 1, Objective: objective}
	if h.Last.Iteration%h.Stride == 0 {
		h.Samples = append(slices.Clip(h.Samples), h.Last)
	}
	if len(h.Samples) > room {
		h.Stride *= 2
		h.Samples = slices.DeleteFunc(slices.Clone(h.Samples), func(s model.Sample) bool { return s.Iteration%h.Stride != 0 })
	}
	return h
}

func (h history) all() []model.Sample {
	if h.Last.Iteration%h.Stride == 0 {
		return h.Samples
	}
	return append(slices.Clip(h.Samples), h.Last)
}

// Snapshot returns the run's state as it is now. It may be written from another goroutine while the
// run goes on.
func (r *Run) Snapshot() io.WriterTo { return r.state }

// WriteTo implements io.WriterTo.
func (s state) WriteTo(w io.Writer) (int64, error) {
	s.Format = stateFormat
	counter := countingWriter{w: w}
	err := gob.NewEncoder(&counter).Encode(s)
	return counter.n, err
}

type countingWriter struct {
	w io.Writer
	n int64
}

func (c *countingWriter) Write(p []byte) (int, error) {
	n, err := c.w.Write(p)
	c.n += int64(n)
	return n, err
}

// Restore takes up a snapshot of a run with the same settings and data. It changes nothing on an error.
func (r *Run) Restore(from io.Reader) error {
	var s state
	if err := gob.NewDecoder(from).Decode(&s); err != nil {
		return fmt.Errorf("decoding the fit's state: %w", err)
	}
	switch {
	case s.Format != stateFormat:
		return fmt.Errorf("the fit's state has format %d, but this release reads format %d", s.Format, stateFormat)
	case s.Stage == onPath && len(s.Lanes) != 1+r.folds || s.Stage != unstarted && len(s.Lanes) == 0:
		return fmt.Errorf("the fit's state has %d lanes, which does not suit these settings", len(s.Lanes))
	}
	r.state, r.smooths, r.solvers = s, nil, nil
	return nil
}
