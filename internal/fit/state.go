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

// stateFormat 1 had one candidate, whose points were in Path, and the first release's defaults.
const stateFormat = 2

type stage int

const (
	unstarted stage = iota
	// onPath fits every sample at Grid[len(Paths[0])].
	onPath
	// final fits all the rows at the λ that was given or chosen.
	final
	finished
)

// A step tells what the lanes are fitting at the λ in hand.
type step int

const (
	// alone is a candidate that needs no lasso before it.
	alone step = iota
	// leading is the lasso, and following the candidates that start from it.
	leading
	following
)

// A state is all that a run must save. An iteration makes a new one and changes no slice of the old, so
// a snapshot costs nothing. Renaming a field here, or in the types below, changes the format.
type state struct {
	Format        int
	FirstDefaults bool
	Stage         stage
	Iteration     int
	Expansion     expansion
	// Balanced holds the moments under class weights, of half the rows or with terms, which the manifest lacks.
	Balanced objective.Moments
	Warnings []string
	// Parameter is the estimate of the loss's parameter in use, or 0 for the first. Refits counts those since.
	Parameter float64
	Refits    int

	LambdaMax float64
	Grid      []float64
	// Paths holds the finished points of each candidate. The first is the longest, as the others end
	// once they are past their best.
	Paths [][]pathPoint
	// Path is read from format 1 only.
	Path []pathPoint
	// Candidate and Chosen say which point won, from the final stage on.
	Candidate, Chosen int

	// Lanes were fitted at Lambda. Run.lanes says what each is.
	Lambda float64
	Step   step
	Lanes  []solver.State
	// While Lanes are following, Lasso holds their start for each sample, and Followers their candidates.
	Lasso     []solver.State
	Followers []int
	// History is that of the first lane.
	History history
	// Inference is set at the end, under --standard-errors.
	Inference *inference
	// HeldOut and ChosenIn are set at the end, if rows were held out.
	HeldOut  *model.HeldOut
	ChosenIn []choiceCount
}

// A pathPoint is a candidate's finished fit at one λ, to the first of the samples. X is scaled as for
// all the rows.
type pathPoint struct {
	X         solver.Vector
	Status    solver.Status
	Objective float64
	History   history

	// The rest is 0 in a run without held-out rows. Parts holds the score of each fold or part, and
	// Weights their shares of the mean. Lower is better, so an AUC is taken from 1. Loss is the score by loss,
	// whatever the metric.
	Score, StdErr, Loss float64
	Parts, Weights      []float64
	// Size is the mean number of coefficients in the fits that were scored.
	Size float64
	// Fits holds those of the folds, each in its own fold's scale. Any point may turn out to be the chosen one.
	Fits []solver.Vector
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

// endOf returns the history of a lane of which only the end was kept.
func endOf(lane solver.State) history {
	last := model.Sample{Iteration: lane.Iteration, Objective: lane.Objective}
	return history{Samples: []model.Sample{last}, Last: last, Stride: 1}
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
	if s.Format < 1 || s.Format > stateFormat {
		return fmt.Errorf("the fit's state has format %d, but this release reads up to format %d", s.Format, stateFormat)
	}
	if s.Format == 1 {
		s.FirstDefaults, s.Paths, s.Path = true, [][]pathPoint{s.Path}, nil
	}
	restored := Run{plan: r.plan, workers: r.workers, batcher: r.batcher, state: s}
	if s.FirstDefaults && !r.spec.firstDefaults {
		var err error
		if restored.plan, err = newPlan(WithDefaults(r.spec, 0), r.data.Manifest); err != nil {
			return err
		}
	}
	if s.Stage != unstarted && (len(s.Paths) != len(restored.candidates) || len(s.Lanes) != len(restored.lanes(&s))) {
		return fmt.Errorf("the fit's state has %d lanes, which does not suit these settings", len(s.Lanes))
	}
	if len(s.Expansion.Searches) > len(r.samples) {
		return fmt.Errorf("the fit's state has %d searches for terms, which does not suit these settings", len(s.Expansion.Searches))
	}
	if err := restored.adoptTerms(&s); err != nil {
		return err
	}
	*r = restored
	return r.adoptParameter(&s)
}
