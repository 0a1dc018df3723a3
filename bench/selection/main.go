// Command selection compares the penalties on generated data whose true features are known, by error on
// new rows and by the features found. It prints a table of docs/experiments.md.
package main

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ppgd/ppgd/bench/internal/dataset"
	"github.com/ppgd/ppgd/bench/internal/harness"
	"github.com/ppgd/ppgd/internal/testing/planted"
)

var methods = []struct{ name, flags string }{
	{"default", ""},
	{"lasso, best", "--penalty l1"},
	{"lasso, 1se", "--penalty l1 --rule 1se"},
	{"capped-l1", "--penalty capped-l1 --l2 0.001"},
	{"l0", "--penalty l0 --l2 0.001"},
	{"MCP", "--penalty mcp --l2 0.001"},
}

func main() {
	harness.Main(func(ctx context.Context, h *harness.Harness) error {
		var names []string
		for _, m := range methods {
			names = append(names, m.name)
		}
		harness.Header("Planted data: held-out error (true + false features)", slices.Concat([]string{"Data"}, names)...)
		return onPlanted(ctx, h)
	})
}

// An outcome is RMSE or the misclassified percentage, and the features used.
type outcome struct {
	err      float64
	features []string
}

func measure(ctx context.Context, h *harness.Harness, train, test string) ([]outcome, error) {
	var outcomes []outcome
	for _, m := range methods {
		fit, err := h.Train(ctx, append([]string{train}, strings.Fields(m.flags)...)...)
		if err != nil {
			return nil, err
		}
		scores, err := h.Evaluate(ctx, fit, test)
		if err != nil {
			return nil, err
		}
		var o outcome
		if scores.Accuracy != nil {
			o.err = 100 * (1 - *scores.Accuracy)
		} else {
			o.err = *scores.RMSE
		}
		for _, margin := range fit.Model.Margins {
			o.features = append(o.features, margin.Features()...)
		}
		slices.Sort(o.features)
		o.features = slices.Compact(o.features)
		outcomes = append(outcomes, o)
	}
	return outcomes, nil
}

func write(set planted.Set, path string) error {
	s := dataset.New()
	for row := range set.All() {
		for j, value := range row.Values {
			s.Put(j, value)
		}
		s.EndRow(row.Label)
	}
	return s.WriteLIBSVM(path)
}

// onPlanted averages over several draws of the training rows.
func onPlanted(ctx context.Context, h *harness.Harness) error {
	const draws, testRows = 5, 5000
	train, test := h.Path("train.svm"), h.Path("test.svm")
	for _, c := range []struct {
		rows        int64
		correlation float64
		regression  bool
	}{{300, 0.5, true}, {300, 0.9, true}, {1000, 0.5, false}, {1000, 0.9, false}} {
		set := planted.Set{Rows: testRows, Features: 1000, Planted: 10, Correlation: c.correlation, Signal: 3, Regression: c.regression}
		if err := write(set, test); err != nil {
			return err
		}
		sums := make([]struct{ err, found, spurious float64 }, len(methods))
		for set.Rows, set.Seed = c.rows, 1; set.Seed <= draws; set.Seed++ {
			if err := write(set, train); err != nil {
				return err
			}
			outcomes, err := measure(ctx, h, train, test)
			if err != nil {
				return err
			}
			for i, o := range outcomes {
				sums[i].err += o.err
				for _, name := range o.features {
					if j, _ := strconv.Atoi(name); set.Coefficient(j-1) != 0 {
						sums[i].found++
					} else {
						sums[i].spurious++
					}
				}
			}
		}
		kind, format := "Logistic", "%.1f%% (%.1f + %.1f)"
		if c.regression {
			kind, format = "Squared", "%.3f (%.1f + %.1f)"
		}
		row := []string{fmt.Sprintf("%s, %d rows, ρ %g", kind, c.rows, c.correlation)}
		for _, s := range sums {
			row = append(row, fmt.Sprintf(format, s.err/draws, s.found/draws, s.spurious/draws))
		}
		harness.Row(row...)
	}
	return nil
}
