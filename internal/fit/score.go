package fit

import (
	"context"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/fit/objective"
	"github.com/ppgd/ppgd/solver"
)

// score runs the trials of some fits, each with a lane for every sample, in one round. It returns a
// point for each fit, with only its held-out figures set.
func (r *Run) score(ctx context.Context, fits [][]solver.State) ([]pathPoint, error) {
	points, trials := make([]pathPoint, len(fits)), len(r.trials)
	scores := make([][]objective.Score, len(fits)*trials)
	err := r.batcher.together(ctx, upTo(len(scores)), func(i int) (err error) {
		t := r.trials[i%trials]
		scores[i], err = r.smooth(t.sample).Score(ctx, fits[i/trials][t.sample].X, t.held)
		return err
	})
	if err != nil || trials == 0 {
		return points, err
	}
	for i, lanes := range fits {
		points[i] = r.summarise(slices.Concat(scores[i*trials:][:trials]...))
		for _, t := range r.trials {
			points[i].Size += float64(r.nonzeros(lanes[t.sample].X)) / float64(trials)
		}
	}
	return points, nil
}

func (p *plan) summarise(parts []objective.Score) (point pathPoint) {
	total := 0.0
	for _, part := range parts {
		total += part.Weight
	}
	for _, part := range parts {
		if part.Weight == 0 {
			continue
		}
		metric := part.Loss
		if p.spec.Metric == "error" {
			metric = part.Error
		}
		point.Parts, point.Weights = append(point.Parts, metric), append(point.Weights, part.Weight/total)
		point.Loss += float64(part.Weight / total * part.Loss)
	}
	// JSON has no infinity, and the largest float loses to every real score.
	if point.Score, point.StdErr = p.meanOf(point.Parts, point.Weights); !(point.StdErr <= math.MaxFloat64) {
		point.Score, point.StdErr = math.MaxFloat64, 0
	}
	return point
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
