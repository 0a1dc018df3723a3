// Command expand compares "ppgd train --expand auto" with the plain command and with scikit-learn's boosted
// trees, on rows that none of them saw. It prints the table of docs/features.md.
package main

import (
	"cmp"
	"context"
	_ "embed"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/ppgd/ppgd/bench/internal/harness"
)

var (
	only   = flag.String("sets", "", "measure only these `sets`, separated by commas")
	python = flag.String("python", "/usr/bin/python3", "a `Python` that has scikit-learn and pandas")
)

//go:embed trees.py
var treesProgram string

func main() {
	harness.Main(func(ctx context.Context, h *harness.Harness) error {
		harness.Header("Test log loss, RMSE (squared) or deviance (poisson)", "Data", "Rows", "Loss", "Plain", "`--expand auto`", "Trees",
			"Gap closed", "Terms: plain", "expanded", "CPU time", "Ratio to plain", "Ratio of wall times")
		for _, s := range sources {
			if *only != "" && !slices.Contains(strings.Split(*only, ","), s.name) {
				continue
			}
			if err := s.compare(ctx, h); err != nil {
				return fmt.Errorf("%s: %w", s.name, err)
			}
		}
		return nil
	})
}

func (s source) compare(ctx context.Context, h *harness.Harness) error {
	splits, rows, err := s.splits(h)
	if err != nil {
		return err
	}
	plain, err := train(ctx, h, splits, s.loss)
	if err != nil {
		return err
	}
	expanded, err := train(ctx, h, splits, s.loss, "--expand", "auto")
	if err != nil {
		return err
	}
	trees, err := boost(ctx, splits, s.loss)
	if err != nil {
		return err
	}
	// A share of a smaller gap would be mostly noise.
	closed := "no gap"
	if gap := plain.score - trees; gap > 0.01*plain.score {
		closed = fmt.Sprintf("%.0f%%", 100*(plain.score-expanded.score)/gap)
	}
	harness.Row(s.name, humanize.Comma(int64(rows)), s.loss,
		fmt.Sprintf("%#.4g | %#.4g | %#.4g | %s | %.0f | %.0f", plain.score, expanded.score, trees, closed, plain.terms, expanded.terms),
		harness.Seconds(expanded.cpu), fmt.Sprintf("%.1f | %.1f", expanded.cpu/plain.cpu, expanded.wall/plain.wall))
	return nil
}

// A result holds means over the splits. The times are of the whole command, in seconds.
type result struct{ score, terms, cpu, wall float64 }

func train(ctx context.Context, h *harness.Harness, splits []split, loss string, flags ...string) (mean result, err error) {
	n := float64(len(splits))
	for _, files := range splits {
		fit, err := h.Train(ctx, append([]string{files.training, "--label", "y", "--loss", loss}, flags...)...)
		if err != nil {
			return mean, err
		}
		scores, err := h.Evaluate(ctx, fit, files.test)
		if err != nil {
			return mean, err
		}
		if loss == "squared" {
			scores.Deviance = scores.RMSE
		}
		mean.score += *cmp.Or(scores.LogLoss, scores.Deviance) / n
		mean.terms += float64(fit.Model.Nonzeros()) / n
		mean.cpu, mean.wall = mean.cpu+fit.Coordinator.CPUSeconds/n, mean.wall+fit.Wall/n
	}
	return mean, nil
}

// boost returns the mean score of the trees.
func boost(ctx context.Context, splits []split, loss string) (mean float64, err error) {
	cmd := exec.CommandContext(ctx, *python, "-c", treesProgram, loss)
	for _, files := range splits {
		cmd.Args = append(cmd.Args, files.training, files.test)
	}
	// Its threads spin while they wait, which on few cores takes longer than the work.
	cmd.Env, cmd.Stderr = append(os.Environ(), "OMP_NUM_THREADS=1"), os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return 0, fmt.Errorf("%s, which needs scikit-learn and pandas: %w", *python, err)
	}
	for field := range strings.FieldsSeq(string(out)) {
		score, err := strconv.ParseFloat(field, 64)
		if err != nil {
			return 0, err
		}
		mean += score / float64(len(splits))
	}
	return mean, nil
}
