package fit

import (
	"context"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/fit/objective"
	"github.com/ppgd/ppgd/solver"
)

// score runs the trials of some fits, each with a lane for every sample, in shared rounds. It returns a
// point for each fit, with only what concerns the held-out rows set.
func (r *Run) score(ctx context.Context, fits [][]solver.State, atLambdaMax bool) ([]pathPoint, error) {
	points := make([]pathPoint, len(fits))
	if !r.scored() {
		return points, nil
	}
	err := r.batcher.together(ctx, upTo(len(fits)), func(i int) (err error) {
		point, probes := &points[i], make([]objective.Probe, len(r.trials))
		for k, t := range r.trials {
			x := fits[i][t.sample].X
			point.Size += float64(r.nonzeros(x)) / float64(len(r.trials))
			probes[k] = objective.Probe{Smooth: r.smooth(t.sample), At: x, Samples: t.held}
			// The model is empty here. A feature that a fold takes in by chance hardly moves its loss, but however
			// small its coefficient is, it ranks the rows.
			if atLambdaMax {
				x = r.withoutEntrants(probes[k].Smooth, x)
			}
			if r.spec.Metric == "auc" {
				probes[k].At = x
			}
			if r.folds > 0 {
				point.Fits = append(point.Fits, x)
			}
		}
		var parts []objective.Score
		if r.spec.Metric == "auc" {
			parts, err = objective.Histograms(ctx, probes, r.firstTally(), tallyBins)
		} else {
			parts, err = objective.Scores(ctx, probes, nil)
		}
		if err != nil {
			return err
		}
		return r.summarise(point, parts)
	})
	return points, err
}

// withoutEntrants returns the part of x that even the empty model has.
func (r *Run) withoutEntrants(g *objective.Smooth, x solver.Vector) (kept solver.Vector) {
	for k, j := range x.Index {
		if lower, upper := r.bounds(g, j); r.factor(j) == 0 || lower > 0 || upper < 0 {
			kept.Index, kept.Value = append(kept.Index, j), append(kept.Value, x.Value[k])
		}
	}
	return kept
}

// checkMetric refuses a metric that the labels do not have.
func (p *plan) checkMetric() error {
	switch l := p.task.loss; {
	case p.spec.Metric != "auc":
	case !l.Classifies():
		return fault.Inputf("--metric auc needs classes, and --loss %s has none: use --metric loss or error", l)
	case p.data.Margins > talliedClasses:
		return fault.Inputf("--metric auc takes at most %d classes, and the label has %d: use --metric loss or error", talliedClasses, p.data.Margins)
	}
	return nil
}

// metricOf returns the metric on each part of one trial, or nil if it is undefined.
func (p *plan) metricOf(parts []objective.Score) (values []float64) {
	if p.spec.Metric == "auc" {
		return mapped(objective.AUCByParts(parts), func(auc float64) float64 { return 1 - auc })
	}
	for _, part := range parts {
		if p.spec.Metric == "error" {
			values = append(values, part.Error)
		} else {
			values = append(values, part.Loss)
		}
	}
	return values
}

// shown returns a score as the user knows it.
func (p *plan) shown(score float64) float64 {
	if p.spec.Metric == "auc" {
		return 1 - score
	}
	return score
}

// summarise sets a point's score, given those of the parts of all the trials.
func (p *plan) summarise(point *pathPoint, parts []objective.Score) error {
	var counted []objective.Score
	total := 0.0
	for trial := range slices.Chunk(parts, len(p.trials[0].held)) {
		for k, value := range p.metricOf(trial) {
			if trial[k].Weight > 0 {
				counted, point.Parts, total = append(counted, trial[k]), append(point.Parts, value), total+trial[k].Weight
			}
		}
	}
	if counted == nil && p.spec.Metric == "auc" {
		return fault.Inputf("--metric auc needs two classes among the rows that are held out together, and they have one: use --metric loss, or fewer folds")
	}
	for _, part := range counted {
		point.Weights = append(point.Weights, part.Weight/total)
		point.Loss += float64(part.Weight / total * part.Loss)
	}
	// JSON has no infinity, and the largest float loses to every real score.
	if point.Score, point.StdErr = p.meanOf(point.Parts, point.Weights); !(point.StdErr <= math.MaxFloat64) {
		point.Score, point.StdErr = math.MaxFloat64, 0
	}
	return nil
}

// meanOf returns the weighted mean of the parts' values, and its standard error. Repeats reuse the
// same rows, so they do not narrow it.
func (d *design) meanOf(values, weights []float64) (mean, stdErr float64) {
	variance := 0.0
	for k, value := range values {
		mean += float64(weights[k] * value)
	}
	for k, value := range values {
		variance += float64(weights[k] * (value - mean) * (value - mean))
	}
	return mean, math.Sqrt(variance / float64(max(1, len(values)/d.repeats-1)))
}

// pairedError returns the standard error of the difference between two points' scores. It is taken fold
// by fold, so a fold that is hard for every model does not widen it.
func (d *design) pairedError(a, b *pathPoint) float64 {
	if len(a.Parts) != len(b.Parts) {
		return math.Inf(1)
	}
	differences := make([]float64, len(a.Parts))
	for k := range differences {
		differences[k] = a.Parts[k] - b.Parts[k]
	}
	_, stdErr := d.meanOf(differences, a.Weights)
	return stdErr
}
