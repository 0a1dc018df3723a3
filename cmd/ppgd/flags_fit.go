package main

import (
	"context"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/fit"
)

// fitFlags are the flags that shape the model.
type fitFlags struct {
	fit.Spec
	lambda, leak, l2, tol float64
	maxIter, cv           int
	init                  string
}

func (f *fitFlags) register(fs *pflag.FlagSet) {
	f.registerProblem(fs)
	fs.StringVar(&f.Solver, "solver", "", "the `METHOD`: "+strings.Join(fit.Solvers, ", ")+" (default ppgd)")

	fs.IntVar(&f.Path, "path", 0, "fit `N` values of λ from λ_max down, ending at --lambda if that is given")
	fs.Float64Var(&f.PathRatio, "path-ratio", 0, "the last λ of the path over the first (default: by the penalty)")
	fs.IntVar(&f.cv, "cv", 0, "choose λ by cross-validation in `K` folds; 0 for none (default 5 without --lambda)")
	fs.Uint64Var(&f.Seed, "seed", 0, "the seed of the folds")
	fs.StringVar(&f.Rule, "rule", "", "the `RULE` for λ: best score; 1se, the largest within a standard error of it; or sparse, the same but keeping 97% of the gain (default best; sparse without --penalty)")
	fs.StringVar(&f.Metric, "metric", "", "the `METRIC` on held-out rows: loss, or error for misclassification or absolute error (default loss)")
	fs.IntVar(&f.MaxFeatures, "max-features", 0, "allow at most `K` features")
}

// registerProblem adds the flags of a single fit, without the choice of its solver.
func (f *fitFlags) registerProblem(fs *pflag.FlagSet) {
	fs.StringVar(&f.Loss, "loss", "", "the loss, by `NAME`: "+strings.Join(loss.Names(), ", ")+" (default: from the label)")
	fs.Float64Var(&f.HuberDelta, "huber-delta", 0, "the residual at which the Huber loss turns linear (default 1)")
	fs.BoolVar(&f.Balance, "balance", false, "give every class the same total weight")
	fs.StringVar(&f.Penalty, "penalty", "", "the penalty, by `NAME`: "+strings.Join(fit.Penalties(), ", ")+" (default capped-l1)")
	fs.Float64Var(&f.lambda, "lambda", 0, "the penalty's strength λ (default: chosen by cross-validation)")
	fs.Float64Var(&f.Cap, "cap", 0, "where a capped penalty stops growing (default 0.1, times the label's spread for squared and huber)")
	fs.Float64Var(&f.leak, "leak", 0, "the slope of leaky-capped-l1 past the cap (default λ/10)")
	fs.Float64Var(&f.Threshold, "threshold", 0, "the value below which indicator charges λ")
	fs.Float64Var(&f.Gamma, "gamma", 0, "γ of mcp (default 3) and scad (default 3.7)")
	fs.Float64Var(&f.l2, "l2", 0, "the strength of a ridge added to the loss")
	fs.BoolVar(&f.NoIntercept, "no-intercept", false, "fit no intercept")
	fs.BoolVar(&f.NoStandardize, "no-standardize", false, "penalise coefficients in the data's own units")
	fs.Var((*namedNumbers)(&f.Factors), "penalty-factor", "multiply a feature's penalty; 0 keeps it in, and the name * covers the rest")
	fs.Var((*namedNumbers)(&f.Lower), "lower", "a lower bound on a coefficient; a lone number bounds them all")
	fs.Var((*namedNumbers)(&f.Upper), "upper", "an upper bound on a coefficient; a lone number bounds them all")

	fs.Float64Var(&f.Step, "step", 0, "the fixed step of every solver but the default (default 1/L)")
	fs.Float64Var(&f.W0, "w0", 0, "the share of a ppgd-plain step that must lie past an endpoint to change pieces (default 0.5)")
	fs.StringVar(&f.init, "init", "", "start from this `MODEL`")
	fs.IntVar(&f.maxIter, "max-iter", 0, "the most iterations at one λ (default 10000)")
	fs.Float64Var(&f.tol, "tol", 0, "stop at this optimality residual; 0 never stops early (default 1e-7)")
}

func (f *fitFlags) spec(ctx context.Context, fs *pflag.FlagSet) (fit.Spec, error) {
	spec := f.Spec
	spec.Lambda, spec.Leak, spec.L2 = given(fs, "lambda", f.lambda), given(fs, "leak", f.leak), given(fs, "l2", f.l2)
	spec.Tol, spec.MaxIter, spec.CV = given(fs, "tol", f.tol), given(fs, "max-iter", f.maxIter), given(fs, "cv", f.cv)
	// In a Spec, 0 asks for the default of these.
	for _, name := range []string{"cap", "gamma", "huber-delta", "step", "w0", "path", "path-ratio", "max-features"} {
		if fs.Changed(name) && fs.Lookup(name).Value.String() == "0" {
			return spec, fault.Inputf("--%s is 0, but must be positive", name)
		}
	}
	if f.init != "" {
		var err error
		if spec.Init, err = loadModel(ctx, f.init); err != nil {
			return spec, err
		}
	}
	return spec, spec.Validate()
}

// given returns nil for a flag that was not set.
func given[T int | float64](fs *pflag.FlagSet, name string, value T) *T {
	if !fs.Changed(name) {
		return nil
	}
	return &value
}

// namedNumbers is a flag of NAME=NUMBER pairs, repeated or joined by commas. Names may hold both commas
// and equals signs: a pair ends at the first comma that follows "=NUMBER".
type namedNumbers map[string]float64

func (n *namedNumbers) Type() string { return "NAME=NUMBER,..." }

func (n *namedNumbers) String() string {
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(*n)) {
		pairs = append(pairs, name+"="+strconv.FormatFloat((*n)[name], 'g', -1, 64))
	}
	return strings.Join(pairs, ",")
}

func (n *namedNumbers) Set(text string) error {
	if *n == nil {
		*n = namedNumbers{}
	}
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		text = "*=" + text
	}
	pending := ""
	for part := range strings.SplitSeq(text, ",") {
		pending += part
		cut := strings.LastIndexByte(pending, '=')
		value, err := strconv.ParseFloat(strings.TrimSpace(pending[cut+1:]), 64)
		if cut <= 0 || err != nil {
			pending += ","
			continue
		}
		// The largest float stands for infinity, which a job's settings cannot be saved with.
		(*n)[strings.TrimSpace(pending[:cut])], pending = min(max(value, -math.MaxFloat64), math.MaxFloat64), ""
	}
	if pending != "" {
		return fault.Inputf("%q is not NAME=NUMBER", strings.TrimSuffix(pending, ","))
	}
	return nil
}
