package fit

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/fit/objective"
	"github.com/ppgd/ppgd/solver"
)

// warnOfGiveaway warns if one column's part of the model predicts the label almost without fail, or if
// two columns among many add up to it, as the parts of a total do.
func (r *Run) warnOfGiveaway(ctx context.Context, s *state) error {
	// A few rows can be told apart by chance, and of a few columns any two are most of the data.
	const leastRows, leastColumns = 100, 5
	x, all := s.Lanes[0].X, r.data.Manifest.Schema.Columns
	columns, shares := r.columnsByEffect(x)
	if len(columns) == 0 || r.data.Manifest.Rows < leastRows || r.spec.Init != nil || len(all) == 1 && all[0].Name == columns[0] {
		return nil
	}
	// The shares of the effects spare most fits the round.
	const advice = "not known when a prediction is needed, leave"
	if shares[0] > 0.5 {
		if found, err := r.predictsAlone(ctx, x, columns[:1]); found || err != nil {
			s.warn("column %q alone all but gives away the label; if it is %s it out with --drop", columns[0], advice)
			return err
		}
	}
	if len(columns) < 2 || shares[0]+shares[1] < 0.99 || r.data.Manifest.Features < leastColumns || r.task.loss.Classifies() {
		return nil
	}
	found, err := r.predictsAlone(ctx, x, columns[:2])
	if found {
		s.warn("columns %q and %q together all but give away the label; if they are %s them out with --drop", columns[0], columns[1], advice)
	}
	return err
}

func (p *plan) column(j int) string {
	_, feature := p.data.Split(j)
	return columnName(p.data.Manifest.Schema, feature)
}

// columnsByEffect lists the columns in x by their falling share of its effects.
func (r *Run) columnsByEffect(x solver.Vector) (columns []string, shares []float64) {
	effects, total := map[string]float64{}, 0.0
	for k, j := range x.Index {
		if !r.data.IsIntercept(j) {
			effect := float64(math.Abs(x.Value[k]) * r.all.Scale(j))
			effects[r.column(j)] += effect
			total += effect
		}
	}
	columns = slices.SortedFunc(maps.Keys(effects), func(a, b string) int {
		return cmp.Or(cmp.Compare(effects[b], effects[a]), cmp.Compare(a, b))
	})
	for _, column := range columns {
		shares = append(shares, effects[column]/total)
	}
	return columns, shares
}

// predictsAlone tells whether x, with only these columns, leaves almost none of the empty model's errors.
func (r *Run) predictsAlone(ctx context.Context, x solver.Vector, columns []string) (bool, error) {
	// The share of a classifier's errors, or of a regression's loss. Honest predictors seldom do as well.
	const errorsLeft, lossLeft = 0.05, 0.005
	points := [2]solver.Vector{{}, r.all.Point(r.start)}
	for k, j := range x.Index {
		if !r.data.IsIntercept(j) && !slices.Contains(columns, r.column(j)) {
			continue
		}
		points[0].Index, points[0].Value = append(points[0].Index, j), append(points[0].Value, x.Value[k])
	}
	var scores [2][]objective.Score
	err := r.batcher.together(ctx, upTo(len(points)), func(i int) (err error) {
		scores[i], err = r.all.Score(ctx, points[i], []objective.Sample{{}})
		return err
	})
	if err != nil {
		return false, err
	}
	alone, empty := scores[0][0], scores[1][0]
	return r.task.loss.Classifies() && alone.Error < errorsLeft*empty.Error || !r.task.loss.Saturates && alone.Loss < lossLeft*empty.Loss, nil
}
