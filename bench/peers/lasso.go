package main

import (
	"context"
	"fmt"
	"math"
	"os/exec"
	"slices"
	"strconv"
	"time"

	"github.com/ppgd/ppgd/bench/internal/dataset"
	"github.com/ppgd/ppgd/bench/internal/harness"
	"github.com/ppgd/ppgd/internal/ui/trace"
)

// The loosest tolerances that are tried. A peer whose fastest setting is one of these may have a faster one.
const (
	loosestThresh = 1e-4
	loosestEps    = 1e-2
)

// lasso prints the time from loaded data to the target gap, and then the time from file to model.
func (b *bench) lasso(ctx context.Context) error {
	var settings, files [][]string
	harness.Header("From loaded data to a relative gap of 1e-6",
		"Data", "Nonzeros", "Rounds", "glmnet", "LIBLINEAR", "ppgd, 1 thread", "ppgd, 2 threads", "Ratio, 1", "Ratio, 2")
	for _, s := range sources {
		if !b.only.MatchString(s.name) {
			continue
		}
		l, file, err := b.stage(s)
		if err != nil {
			return err
		}
		r, err := b.race(ctx, l, file)
		if err != nil {
			return err
		}
		faster := min(r.time(r.glmnet), r.time(r.liblinear))
		harness.Row(s.name, strconv.Itoa(r.nonzeros), strconv.FormatInt(r.ours[1].Rounds, 10), r.describe(r.glmnet), r.describe(r.liblinear),
			harness.Seconds(r.ours[0].Seconds), harness.Seconds(r.ours[1].Seconds),
			ratio(faster, r.ours[0].Seconds), ratio(faster, r.ours[1].Seconds))
		settings = append(settings, []string{s.name, r.glmnet.flags("thresh"), r.liblinear.flags("eps")})

		theirs, ours, err := b.fileToModel(ctx, l, file, r.liblinear)
		if err != nil {
			return err
		}
		files = append(files, []string{s.name, peerTime(theirs), harness.Seconds(ours), ratio(theirs, ours)})
	}
	harness.Header("The peers' fastest settings", "Data", "glmnet", "LIBLINEAR")
	for _, row := range settings {
		harness.Row(row...)
	}
	harness.Header("From the same text file to a model", "Data", "liblinear-train", "ppgd train", "Ratio")
	for _, row := range files {
		harness.Row(row...)
	}
	return nil
}

// notRun stands for a peer under -alone, whose time is 0.
const notRun = "not run"

func ratio(theirs, ours float64) string {
	if theirs == 0 {
		return ""
	}
	return fmt.Sprintf("%.1f", theirs/ours)
}

func peerTime(seconds float64) string {
	if seconds == 0 {
		return notRun
	}
	return harness.Seconds(seconds)
}

type race struct {
	optimum  float64
	nonzeros int
	// ours holds, for one thread and for two, the first line of the trace that is within the gap.
	ours              [2]trace.Line
	glmnet, liblinear outcome
}

// time returns the seconds that a peer took to reach the gap.
func (r *race) time(o outcome) float64 {
	if o.objective/r.optimum-1 > targetGap {
		return math.Inf(1)
	}
	return o.seconds
}

func (r *race) describe(o outcome) string {
	switch {
	case math.IsInf(o.seconds, 1):
		return "unfinished"
	case math.IsInf(r.time(o), 1):
		return fmt.Sprintf("%s (gap %.0e)", harness.Seconds(o.seconds), o.objective/r.optimum-1)
	}
	return peerTime(o.seconds)
}

// optimum solves the problem to the last digits, and recomputes the objective from the model file.
func (b *bench) optimum(ctx context.Context, l *dataset.Lasso, file string) (objective float64, nonzeros int, err error) {
	fit, err := b.Train(ctx, append([]string{file}, lassoFlags(l, "--tol", "1e-10")...)...)
	if err != nil {
		return 0, 0, err
	}
	margin, beta := fit.Model.Margins[0], make([]float64, l.Features)
	for j := range beta {
		beta[j] = margin.Coefficients[strconv.Itoa(j+1)]
	}
	if objective = l.Objective(margin.Intercept, beta); math.Abs(objective/fit.Model.Fit.Objective-1) > 1e-9 {
		err = fmt.Errorf("ppgd reports the objective %.12g, but its model has %.12g", fit.Model.Fit.Objective, objective)
	}
	return objective, fit.Model.Nonzeros(), err
}

func (b *bench) race(ctx context.Context, l *dataset.Lasso, file string) (r race, err error) {
	if r.optimum, r.nonzeros, err = b.optimum(ctx, l, file); err != nil {
		return r, err
	}
	arrival := func(f *harness.Fit) trace.Line {
		if i := slices.IndexFunc(f.Trace, func(line trace.Line) bool { return float64(line.Objective)/r.optimum-1 <= targetGap }); i >= 0 {
			return f.Trace[i]
		}
		return trace.Line{Seconds: math.Inf(1)}
	}
	for i := range r.ours {
		fit, err := b.quickest(ctx, func(f *harness.Fit) float64 { return arrival(f).Seconds }, file, lassoFlags(l, "--threads", strconv.Itoa(i+1)))
		if err != nil {
			return r, err
		}
		r.ours[i] = arrival(&fit)
	}
	if !b.peers {
		return r, nil
	}
	binary := b.Path("data.bin")
	if err := writeBinary(binary, l); err != nil {
		return r, err
	}
	if r.glmnet, err = b.fastest(ctx, l, r.optimum, b.glmnetSettings(binary, l), loosestThresh); err != nil {
		return r, err
	}
	r.liblinear, err = b.fastest(ctx, l, r.optimum, b.liblinearSettings(binary, l, storages(l)...), loosestEps)
	if err == nil && min(r.glmnet.objective, r.liblinear.objective) < r.optimum*(1-1e-9) {
		err = fmt.Errorf("a peer went below ppgd's optimum %.12g", r.optimum)
	}
	return r, err
}

// fileToModel times both commands on one file. liblinear-train cannot standardise, so neither does,
// and it gets its fastest settings that reach the gap.
func (b *bench) fileToModel(ctx context.Context, l *dataset.Lasso, file string, tuned outcome) (theirs, ours float64, err error) {
	retune := l.Standardize
	l = dataset.NewLasso(l.Set, false, lambdaShare)
	fit, err := b.quickest(ctx, func(f *harness.Fit) float64 { return f.Wall }, file, lassoFlags(l))
	if err != nil || !b.peers {
		return 0, fit.Wall, err
	}
	if retune {
		binary := b.Path("data.bin")
		if err := writeBinary(binary, l); err != nil {
			return 0, 0, err
		}
		if tuned, err = b.fastest(ctx, l, fit.Model.Fit.Objective, b.liblinearSettings(binary, l, "sparse"), loosestEps); err != nil {
			return 0, 0, err
		}
	}
	theirs = math.Inf(1)
	for run := 0; worthRepeating(run, theirs); run++ {
		start := time.Now()
		train := exec.CommandContext(ctx, "liblinear-train", "-q", "-s", "6", "-B", number(tuned.bias), "-e", number(tuned.tolerance),
			"-c", number(1/l.Lambda/float64(len(l.Y))), file, b.Path("liblinear.model"))
		if out, err := train.CombinedOutput(); err != nil {
			return 0, 0, fmt.Errorf("liblinear-train: %w\n%s", err, out)
		}
		theirs = min(theirs, time.Since(start).Seconds())
	}
	return theirs, fit.Wall, nil
}
