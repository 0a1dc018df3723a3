package evaluate

import (
	"context"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/ingest"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/model"
)

// unseenAtMost stops the reading of a column that is plainly not the label.
const unseenAtMost = 100

type tally interface {
	add(label, weight float64, p *model.Prediction)
	finish(r *Result, totalWeight float64)
}

type evaluation struct {
	loss   *loss.Loss
	scorer *model.Scorer
	tally  tally

	classes []string
	byName  map[string]int
	byValue map[float64]int
	unseen  map[string]bool

	rows       int64
	weight     float64
	weighted   bool
	prediction model.Prediction
}

// Run scores the inputs with m and compares the predictions with the labels.
func Run(ctx context.Context, m *model.Model, inputs []string, reading ingest.Options) (*Result, error) {
	e, err := newEvaluation(m)
	if err != nil {
		return nil, err
	}
	remarks, err := ingest.Stream(ctx, inputs, e.scorer.Schema(), reading, ingest.Want{Label: true, Classes: m.Classes, Check: e.loss.Check}, e.add)
	switch {
	case err != nil:
		return nil, err
	case len(e.unseen) > 0:
		return nil, e.unseenLabels()
	case e.weight == 0:
		return nil, fault.Inputf("the data has no row with a label and a weight above 0, so there is nothing to evaluate")
	}
	r := &Result{Rows: e.rows, Remarks: remarks}
	if e.weighted {
		r.Weight = &e.weight
	}
	e.tally.finish(r, e.weight)
	return r, nil
}

func newEvaluation(m *model.Model) (*evaluation, error) {
	scorer, err := model.NewScorer(m)
	if err != nil {
		return nil, err
	}
	kind := loss.Must(m.Loss)
	e := &evaluation{
		loss: kind, scorer: scorer, classes: m.Classes,
		byName: map[string]int{}, byValue: map[float64]int{}, unseen: map[string]bool{},
	}
	e.tally = &numberTally{loss: kind, parameter: kind.ParameterOr(m.Fit.Settings.LossParameter())}
	if kind.Classifies() {
		e.tally = newClassTally(kind, m.Classes)
	}
	for c, class := range m.Classes {
		e.byName[class] = c
		if value, ok := cell.Number(class); ok {
			e.byValue[value] = c
		}
	}
	return e, nil
}

func (e *evaluation) add(row *ingest.Row) error {
	e.rows++
	label := row.Label
	switch {
	case e.loss.Classifies():
		class, ok := e.byName[row.Class()]
		if !ok {
			class, ok = e.byValue[label]
		}
		if !ok {
			if e.unseen[strings.Clone(row.Class())] = true; len(e.unseen) == unseenAtMost {
				return e.unseenLabels()
			}
			return nil
		}
		label = float64(class)
	case math.IsNaN(label):
		return fault.Inputf("labelled row %d has the label %q, but the model predicts numbers; check --label", e.rows, row.Class())
	}
	e.weighted = e.weighted || row.Weight != 1
	if row.Weight > 0 {
		e.scorer.ScoreEncoded(&e.prediction, row.Features, row.Values, row.Offset)
		e.tally.add(label, row.Weight, &e.prediction)
		e.weight += row.Weight
	}
	return nil
}

func (e *evaluation) unseenLabels() error {
	return ingest.UnknownLabels(slices.Sorted(maps.Keys(e.unseen)), e.classes)
}
