package main

import (
	"cmp"
	"context"
	"encoding/json"
	"io"
	"os"
	"path"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ppgd/ppgd/internal/cluster/inputs"
	"github.com/ppgd/ppgd/internal/compute/holder"
	"github.com/ppgd/ppgd/internal/data/ingest"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/fit"
	"github.com/ppgd/ppgd/internal/ui/compare"
)

// comparedIterations is the default of compare's --max-iter.
const comparedIterations = 200

type compareFlags struct {
	data      dataFlags
	fit       fitFlags
	resources resourceFlags
	solvers   []string
	out       string
	asJSON    bool
}

func newCompareCommand() *cobra.Command {
	var f compareFlags
	cmd := &cobra.Command{
		Use:   "compare DATA...",
		Short: "Run several solvers on one problem, and plot their progress",
		Long: `Compare runs each solver from the same start, for at most 200 iterations unless --max-iter
says otherwise. It prints where each ended, and plots the objective against iterations,
rounds and time.`,
		Example: `  ppgd compare examples/churn.csv --label churned --lambda 0.02 --out compare.svg
  ppgd compare data.libsvm --penalty l0 --lambda 0.001 --solvers ppgd,apg --json`,
		Args: operands("DATA..."),
		RunE: f.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringSliceVar(&f.solvers, "solvers", fit.Solvers, "the `SOLVERS` to run")
	flags.StringVarP(&f.out, "out", "o", "compare.svg", "write the plot to this .svg or .png `FILE`")
	flags.BoolVar(&f.asJSON, "json", false, "write every solver's trace as JSON, in place of the table")
	f.data.register(flags)
	f.fit.registerProblem(flags)
	flags.Lookup("lambda").Usage = "the penalty's strength λ"
	flags.Lookup("max-iter").Usage = "the most iterations of each solver (default 200)"
	f.resources.register(flags, "use `N` threads (default: all cores)", "stay within this `SIZE` by streaming shards from disk")
	return cmd
}

func (f *compareFlags) run(cmd *cobra.Command, args []string) error {
	spec, err := f.fit.spec(cmd.Context())
	format := strings.ToLower(strings.TrimPrefix(path.Ext(f.out), "."))
	switch {
	case err != nil:
		return err
	case spec.Lambda == nil && spec.Penalty != "none":
		return fault.Inputf("compare needs --lambda, so that every solver has the same problem")
	case format != "svg" && format != "png":
		return fault.Inputf("--out is %q, but must end in .svg or .png", f.out)
	case len(f.solvers) == 0 || slices.ContainsFunc(f.solvers, func(s string) bool { return !slices.Contains(fit.Solvers, s) }):
		return fault.Inputf("--solvers is %q, but must list some of %s", strings.Join(f.solvers, ","), strings.Join(fit.Solvers, ", "))
	case spec.MaxIter == nil:
		spec.MaxIter = new(comparedIterations)
	}
	var results []compare.Result
	err = writeResult(cmd, f.out, args, func(w io.Writer) (err error) {
		if results, err = f.race(cmd.Context(), args, spec); err != nil {
			return err
		}
		return compare.Plot(w, format, results)
	})
	if err != nil {
		return err
	}
	if f.asJSON {
		return json.NewEncoder(cmd.OutOrStdout()).Encode(results)
	}
	_, err = io.WriteString(cmd.OutOrStdout(), compare.Table(results))
	return err
}

// race loads the data in this process, and runs the solvers on it.
func (f *compareFlags) race(ctx context.Context, files []string, spec fit.Spec) ([]compare.Result, error) {
	options, err := f.data.options()
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "ppgd-compare-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	options = ingest.Temporary(options)
	f.resources.apply(1)
	threads := cmp.Or(int(f.resources.threads), runtime.GOMAXPROCS(0))
	data, err := inputs.Files{Training: files, Options: options}.Prepare(ctx, nil, inputs.Conversion{Dir: dir, Executor: ingest.Local(threads)})
	if err != nil {
		return nil, err
	}
	whole, err := holder.LoadWhole(ctx, data, threads, int64(f.resources.memory))
	if err != nil {
		return nil, err
	}
	defer whole.Close()
	results, notices, err := compare.Run(ctx, spec, f.solvers, data.Training(), whole)
	logNotices(slices.Concat(data.Training().Notices, notices))
	return results, err
}
