package main

import (
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/ppgd/ppgd/bench/internal/dataset"
	"github.com/ppgd/ppgd/bench/internal/harness"
)

// A fit is a model from any trainer.
type fit struct {
	// Margins holds, for each margin, the intercept and then a coefficient for every feature.
	Margins [][]float64 `json:"margins"`
	// Seconds runs from loaded data to the model. Rounds is 0 for glmnet.
	Seconds float64 `json:"seconds"`
	Rounds  int64   `json:"-"`
}

// train runs ppgd train on a set.
func train(ctx context.Context, h *harness.Harness, s *dataset.Set, flags []string) (fit, error) {
	file := h.Path("train.svm")
	if err := s.WriteLIBSVM(file); err != nil {
		return fit{}, err
	}
	run, err := h.Train(ctx, append([]string{file}, flags...)...)
	if err != nil {
		return fit{}, err
	}
	f := fit{Seconds: run.End().Seconds, Rounds: run.End().Rounds}
	for _, margin := range run.Model.Margins {
		beta := make([]float64, 1+s.Features)
		for j := range beta {
			beta[j] = margin.Coefficients[strconv.Itoa(j)]
		}
		beta[0] = margin.Intercept
		f.Margins = append(f.Margins, beta)
	}
	return f, nil
}

// features counts those with a coefficient in any margin.
func (f *fit) features() (n float64) {
	for j := 1; j < len(f.Margins[0]); j++ {
		if slices.ContainsFunc(f.Margins, func(beta []float64) bool { return beta[j] != 0 }) {
			n++
		}
	}
	return n
}

// loss returns the mean log loss on a set that has every class, or else the mean squared error.
func (f *fit) loss(s *dataset.Set, classifies bool) (mean float64) {
	classes := slices.Compact(slices.Sorted(slices.Values(s.Labels)))
	for i, label := range s.Labels {
		var margins []float64
		if classifies && len(f.Margins) == 1 {
			margins = []float64{0}
		}
		index, values := s.Row(i)
		for _, beta := range f.Margins {
			margin := beta[0]
			for k, j := range index {
				margin += beta[1+j] * values[k]
			}
			margins = append(margins, margin)
		}
		if !classifies {
			mean += (label - margins[0]) * (label - margins[0])
			continue
		}
		top, odds := slices.Max(margins), 0.0
		for _, margin := range margins {
			odds += math.Exp(margin - top)
		}
		mean += math.Log(odds) + top - margins[slices.Index(classes, label)]
	}
	return mean / float64(len(s.Labels))
}
