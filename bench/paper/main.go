// Command paper repeats the experiment of Yang and Li (ICLR 2023): capped-l1 logistic regression on two
// classes of 5,000 images. It prints the tables of docs/experiments.md.
package main

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/ppgd/ppgd/bench/internal/dataset"
	"github.com/ppgd/ppgd/bench/internal/harness"
	"github.com/ppgd/ppgd/internal/ui/compare"
	"github.com/ppgd/ppgd/internal/ui/trace"
	"github.com/ppgd/ppgd/model"
)

const (
	perClass, iterations = 5000, 200
	// early is the iteration at which speed is judged.
	early = 20
)

var solvers = []string{"ppgd-plain", "apg", "mapg", "pgd", "ppgd"}

type pair struct {
	name               string
	files              [2]string
	negative, positive byte
}

var pairs = []pair{
	{"MNIST 4-9", dataset.MNIST, 4, 9}, {"MNIST 3-5", dataset.MNIST, 3, 5}, {"MNIST 7-9", dataset.MNIST, 7, 9},
	{"CIFAR-10 0-1", dataset.CIFAR, 0, 1},
}

// A setting fills in what the paper leaves open. The start is N(0, spread²).
type setting struct{ lambda, limit, spread float64 }

var settings = []setting{
	{0.2, 0.1, 0}, {0.2, 0.01, 0.1}, {0.2, 0.1, 0.1}, {0.2, 1, 0.1}, {0.2, 0.1, 1},
	{0.01, 0.1, 0}, {0.01, 1, 0}, {0.01, 0.1, 0.1},
}

func main() {
	plots := flag.String("plots", "", "keep each comparison's plot in this `folder`")
	harness.Main(func(ctx context.Context, h *harness.Harness) error {
		if *plots == "" {
			*plots = h.Dir
		}
		harness.Header(fmt.Sprintf("Objective after %d iterations (nonzeros)", iterations),
			slices.Concat([]string{"Data", "λ", "Cap", "Start"}, solvers)...)
		var all [][]compare.Result
		for _, p := range pairs {
			results, err := runPair(ctx, h, p, *plots)
			if err != nil {
				return err
			}
			all = append(all, results...)
		}
		tally(all)
		return nil
	})
}

func runPair(ctx context.Context, h *harness.Harness, p pair, plots string) ([][]compare.Result, error) {
	set, err := dataset.ReadImages(h.Data(p.files[0]), h.Data(p.files[1]), 255, dataset.Pair(p.negative, p.positive, perClass))
	if err != nil {
		return nil, err
	}
	file, shards := h.Path("pair.svm"), h.Path(p.name)
	if err := set.WriteLIBSVM(file); err != nil {
		return nil, err
	}
	if _, err := h.Run(ctx, "shard", file, "--out", shards); err != nil {
		return nil, err
	}
	var all [][]compare.Result
	for _, s := range settings {
		start := h.Path("start.json")
		if err := writeStart(start, set.Features, s.spread); err != nil {
			return nil, err
		}
		row := []string{p.name, fmt.Sprint(s.lambda), fmt.Sprint(s.limit), "0"}
		if s.spread > 0 {
			row[3] = fmt.Sprintf("N(0, %g²)", s.spread)
		}
		plot := strings.ReplaceAll(fmt.Sprintf("%s lambda %g cap %g start %g.png", p.name, s.lambda, s.limit, s.spread), " ", "-")
		out, err := h.Run(ctx, "compare", shards, "--json", "--out", filepath.Join(plots, plot), "--solvers", strings.Join(solvers, ","),
			"--loss", "logistic", "--penalty", "capped-l1", "--lambda", row[1], "--cap", row[2], "--init", start,
			"--no-intercept", "--no-standardize", "--max-iter", strconv.Itoa(iterations))
		var results []compare.Result
		if err == nil {
			err = json.Unmarshal(out, &results)
		}
		if err != nil {
			return nil, err
		}
		for _, r := range results {
			row = append(row, fmt.Sprintf("%.4f (%d)", at(r, iterations).Objective, at(r, iterations).Nonzeros))
		}
		harness.Row(row...)
		all = append(all, results)
	}
	return all, nil
}

func writeStart(path string, features int, spread float64) error {
	random, start := rand.New(rand.NewPCG(1, 0)), model.Margin{Coefficients: map[string]float64{}}
	for j := 1; j <= features && spread > 0; j++ {
		start.Coefficients[strconv.Itoa(j)] = spread * random.NormFloat64()
	}
	text, err := (&model.Model{Loss: "logistic", Margins: []model.Margin{start}}).Bytes()
	if err != nil {
		return err
	}
	return os.WriteFile(path, text, 0o600)
}

// at returns a run's line at an iteration, or its last if it ended sooner.
func at(r compare.Result, iteration int) trace.Line { return r.Trace[min(iteration, len(r.Trace)-1)] }

// tally counts how the paper's algorithm fares against each of the others.
func tally(all [][]compare.Result) {
	const tie = 1e-3
	harness.Header("ppgd-plain is lower / within 0.1% / higher",
		"Against", fmt.Sprintf("After %d iterations", early), fmt.Sprintf("After %d", iterations))
	for k, other := range solvers[1:] {
		row := []string{other}
		for _, iteration := range []int{early, iterations} {
			lower, level, higher := 0, 0, 0
			for _, results := range all {
				switch gap := at(results[0], iteration).Objective/at(results[k+1], iteration).Objective - 1; {
				case gap < -tie:
					lower++
				case gap > tie:
					higher++
				default:
					level++
				}
			}
			row = append(row, fmt.Sprintf("%d / %d / %d", lower, level, higher))
		}
		harness.Row(row...)
	}
}
