package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/fit/objective"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

const (
	// defaultFolds is the fewest folds in common use: each fit sees four fifths of the rows.
	defaultFolds = 5
	// scoredParts is how many parts of the held-out rows are scored apart, for a standard error, where
	// there are not folds enough to give one.
	scoredParts = 10

	// Choosing by a score on n held-out rows loses about 1/n of log-likelihood a row, so beyond these
	// many rows, and these many outside the commonest class, more folds change the choice very little.
	enoughRows, enoughRareRows = 2000, 300

	// Below smallRows, one deal of the rows decides much by luck, so there are several.
	smallRows, smallRepeats = 1000, 3
	// Up to this plan.size, a few more fits take a fraction of a second.
	cheapSize = 500_000

	// rareRows is the rows a fold below which plain folds may hold none of a class.
	rareRows = 4
)

// A design says which rows are fitted and which are scored.
type design struct {
	// folds is the K of cross-validation, or 0. fitted of them are fitted, over all the repeats.
	folds, repeats, fitted int
	// samples holds the rows of each fit along the path: all the rows and then the folds, or on large
	// data only the folds. The first is the one that the path shows.
	samples []objective.Sample
	// trials holds the parts of the score.
	trials []trial
	// split is nil unless a column of the data makes the folds.
	split *split
}

// A trial scores the fit to one of the samples on rows that it has not seen.
type trial struct {
	sample int
	held   []objective.Sample
}

// whole returns the trial's rows in as few samples as can name them.
func (t trial) whole() []objective.Sample {
	if first := t.held[0]; first.Parts > 0 {
		return []objective.Sample{{Rows: first.Rows, Fold: first.Fold}}
	}
	return t.held
}

func (p *plan) planFolds(m *packed.Manifest) (err error) {
	spec, problem := &p.spec, p.task.problem
	p.folds, p.repeats, p.samples = orZero(spec.CV), 1, []objective.Sample{{}}
	defaulted := spec.CV == nil && spec.Lambda == nil && spec.hasPath() && !spec.validation
	if m.Split != nil && p.folds == 0 && !defaulted {
		p.notices = append(p.notices, fmt.Sprintf("there is no cross-validation, so %s only keeps %q out of the features", splitFlag(m.Split), m.Split.Column))
	}
	if spec.validation {
		problem.Folds = scoredParts
		held := make([]objective.Sample, scoredParts)
		for k := range held {
			held[k] = objective.Sample{Rows: ppgdpb.Rows_ROWS_VALIDATION, Fold: uint32(k)}
		}
		p.trials = []trial{{0, held}}
		return nil
	}
	if defaulted {
		p.folds = defaultFolds
	}
	switch {
	case p.folds == 0:
		return nil
	case m.Split != nil:
		if p.split, err = newSplit(m.Split, orZero(spec.CV), spec.Seed); err != nil {
			return err
		}
		p.folds, problem.Split = p.split.count(), p.split.wire()
	case int64(p.folds) > m.Rows:
		return fault.Inputf("%d folds need more than the data's %d rows: give --lambda, or a smaller --cv", p.folds, m.Rows)
	case spec.isAuto() && p.folds <= defaultFolds && m.Rows < smallRows && p.size() <= cheapSize:
		p.repeats = smallRepeats
	}
	if p.fitted = p.folds * p.repeats; defaulted && spec.isAuto() && p.repeats == 1 && spec.Path == 0 {
		p.fitted = p.foldsWorthFitting(m)
	}
	problem.Folds, problem.Repeats, problem.Stratified = uint32(p.folds), uint32(p.repeats), p.stratifies(m)
	// The choice needs no path on all the rows, which only shows the user more. A fold's would show other terms.
	p.dealFolds(!defaulted || !spec.isAuto() || spec.Path > 0 || spec.Expand != "" || p.fitted >= p.folds && p.size() <= cheapSize)
	if defaulted {
		p.notices = append(p.notices, "choosing λ "+p.describeFolds()+", as there is no --lambda")
	}
	return nil
}

// size measures the work of a full gradient, in values read. A feature's share of the reply costs
// about as much as twenty.
func (p *plan) size() int64 {
	return (p.data.Manifest.Nonzeros + 20*int64(p.data.Manifest.Features)) * int64(p.data.Margins)
}

// foldsWorthFitting returns how many folds hold enough rows to choose by.
func (p *plan) foldsWorthFitting(m *packed.Manifest) int {
	share := enoughRows / float64(m.Rows)
	if p.task.loss.Classifies() {
		rare := m.Rows - slices.MaxFunc(m.Labels.Classes, byRows).Rows
		share = max(share, enoughRareRows/float64(rare))
	} else if p.task.loss.Likelihood {
		// Of small counts, only the events tell.
		share = max(share, enoughRareRows/(m.Labels.Mean*float64(m.Rows)))
	} else if spread := m.Labels.Std / m.Labels.Mean; p.task.loss.Multiplies() {
		// Skewed amounts tell as much as small counts with the same spread, whose mean is 1/spread².
		share = max(share, enoughRareRows*spread*spread/float64(m.Rows))
	}
	if p.split != nil {
		return p.split.foldsHolding(share)
	}
	return int(math.Ceil(min(1, share) * float64(p.folds)))
}

func byRows(a, b packed.Class) int { return cmp.Compare(a.Rows, b.Rows) }

// stratifies keeps the plain folds of a named penalty, and so its result, unless they would be unsound.
func (p *plan) stratifies(m *packed.Manifest) bool {
	switch {
	case !p.task.loss.Classifies() || p.spec.firstDefaults || p.split != nil:
		return false
	case p.spec.Folds != "":
		return p.spec.Folds == "stratified"
	}
	return p.spec.isAuto() || slices.MinFunc(m.Labels.Classes, byRows).Rows < int64(rareRows*p.folds)
}

func (p *plan) dealFolds(withAllRows bool) {
	if !withAllRows {
		p.samples = nil
	}
	parts := 0
	if p.fitted < p.folds || p.folds == 1 {
		parts = (scoredParts + p.fitted - 1) / p.fitted
	}
	for fold := range uint32(p.fitted) {
		t := trial{sample: len(p.samples)}
		for part := range uint32(max(1, parts)) {
			t.held = append(t.held, objective.Sample{Rows: ppgdpb.Rows_ROWS_IN_FOLD, Fold: fold, Part: part, Parts: uint32(parts)})
		}
		p.samples, p.trials = append(p.samples, objective.Sample{Rows: ppgdpb.Rows_ROWS_OUTSIDE_FOLD, Fold: fold}), append(p.trials, t)
	}
}

func (d *design) describeFolds() string {
	switch {
	case d.split != nil && d.split.ByTime:
		return fmt.Sprintf("by predicting the last %d of %d periods of %q from earlier ones", d.fitted, d.folds+1, d.split.Column)
	case d.fitted < d.folds:
		return fmt.Sprintf("on %d of %d folds, which is enough for this many rows", d.fitted, d.folds)
	case d.repeats > 1:
		return fmt.Sprintf("by %d-fold cross-validation, repeated %d times", d.folds, d.repeats)
	}
	return fmt.Sprintf("by %d-fold cross-validation", d.folds)
}

func (d *design) scored() bool { return len(d.trials) > 0 }
