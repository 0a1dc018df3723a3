package fit

import (
	"context"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/fit/objective"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/solver"
)

// score returns the held-out metric of the lanes' fits, and its standard error over the parts.
func (r *Run) score(ctx context.Context, lanes []solver.State) (mean, stdErr float64, err error) {
	var parts []objective.Score
	switch {
	case r.spec.validation:
		samples := make([]objective.Sample, validationParts)
		for k := range samples {
			samples[k] = objective.Sample{Rows: ppgdpb.Rows_ROWS_VALIDATION, Fold: uint32(k)}
		}
		parts, err = r.smooths[0].Score(ctx, lanes[0].X, samples)
	case r.folds > 0:
		parts = make([]objective.Score, r.folds)
		err = r.batcher.together(ctx, allLanes(r.folds), func(fold int) error {
			sample := objective.Sample{Rows: ppgdpb.Rows_ROWS_IN_FOLD, Fold: uint32(fold)}
			scores, err := r.smooths[fold+1].Score(ctx, lanes[fold+1].X, []objective.Sample{sample})
			copy(parts[fold:], scores)
			return err
		})
	}
	parts = slices.DeleteFunc(parts, func(s objective.Score) bool { return s.Weight == 0 })
	if err != nil || len(parts) == 0 {
		return 0, 0, err
	}
	metric := func(s objective.Score) float64 {
		if r.spec.Metric == "error" {
			return s.Error
		}
		return s.Loss
	}
	weight, variance := 0.0, 0.0
	for _, s := range parts {
		weight, mean = weight+s.Weight, mean+s.Weight*metric(s)
	}
	mean /= weight
	for _, s := range parts {
		variance += s.Weight * (metric(s) - mean) * (metric(s) - mean) / weight
	}
	if !(variance <= math.MaxFloat64) {
		// JSON has no infinity, and this loses to every real score.
		return math.MaxFloat64, 0, nil
	}
	return mean, math.Sqrt(variance / float64(max(1, len(parts)-1))), nil
}

// bestScore returns the first point with the lowest score. Points that differ only by the tolerance
// of their fits count as equal.
func bestScore(path []pathPoint) int {
	best := 0
	for i, p := range path {
		if p.Score < path[best].Score-1e-3*path[best].StdErr {
			best = i
		}
	}
	return best
}

// choose returns the point whose model is the result.
func (p *plan) choose(path []pathPoint) int {
	if !p.scored() {
		return len(path) - 1
	}
	// One outlier can widen the standard error until it covers the empty model. This share cannot.
	const shareOfGain = 0.03
	at := bestScore(path)
	best, slack := path[at].Score, path[at].StdErr
	switch p.rule {
	case "best":
		return at
	case "sparse":
		slack = min(slack, shareOfGain*(path[0].Score-best))
	}
	return slices.IndexFunc(path, func(point pathPoint) bool { return point.Score <= best+slack })
}

// pastTheBest tells whether a path of the default length can end early. It can when points since the
// best one have taken in more features and scored no better, or when features have become so cheap
// that any would pay by chance.
func (p *plan) pastTheBest(path []pathPoint, lambda float64) bool {
	const patience, patienceIfWorse = 5, 2
	if p.spec.Path > 0 || !p.scored() {
		return false
	}
	best, last := path[bestScore(path)], path[len(path)-1]
	grown, largest := 0, len(best.X.Index)
	for _, point := range path[bestScore(path)+1:] {
		if size := len(point.X.Index); size > largest {
			grown, largest = grown+1, size
		}
	}
	if grown >= patience || grown >= patienceIfWorse && last.Score > best.Score+2*best.StdErr {
		return true
	}
	// On average a feature of pure noise gains the dispersion over twice the rows.
	dispersion := 1.0
	if len(p.task.classes) == 0 && !p.task.loss.Saturates {
		dispersion = 2 * last.Objective
	}
	chance := dispersion / (2 * float64(p.data.Manifest.Rows))
	return p.family.priced && p.spec.PathRatio == 0 && p.penalty(lambda).Value(math.MaxFloat32) < chance/4
}
