package main

import (
	"context"
	"os"

	"github.com/spf13/cobra"

	"github.com/ppgd/ppgd/coordinator"
	"github.com/ppgd/ppgd/internal/cluster/local"
	"github.com/ppgd/ppgd/model"
)

func newTrainCommand() *cobra.Command {
	var (
		job       jobFlags
		resources resourceFlags
		workers   count
		state     string
	)
	cmd := &cobra.Command{
		Use:   "train DATA...",
		Short: "Train a model on this machine",
		Long: `Train a model on this machine. It needs nothing else installed.

DATA is a file, a glob, a folder of files, a shard folder, a bucket URL, or - for
standard input. Without --lambda, the penalty's strength is chosen by cross-validation.
The model is the same for any --workers, --threads and --memory, and the same as a
cluster would give.`,
		Example: `  # Choose everything from the data.
  ppgd train examples/churn.csv --label churned

  # One fit, with a trace of its iterations.
  ppgd train data.libsvm.gz --penalty capped-l1 --lambda 0.01 --cap 0.1 --trace trace.jsonl

  # A long run on more data than memory. After Ctrl-C or a kill, the same command resumes it.
  ppgd train 'parts/*.parquet' --label y --memory 8GB --state run1 --out model.json`,
		Args: operands("DATA..."),
		RunE: func(cmd *cobra.Command, args []string) error {
			options := local.Options{Workers: int(workers), Threads: int(resources.threads), MemoryBytes: int64(resources.memory), State: state}
			resources.apply(workers)
			if workers > 0 {
				self, err := os.Executable()
				if err != nil {
					return err
				}
				options.Command = []string{self, "worker", "--" + childFlag, "--log-level", "warn", "--log-format", logs.format}
			}
			return job.run(cmd, args, func(ctx context.Context, config coordinator.Config) (*model.Model, error) {
				return local.Train(ctx, config, options)
			})
		},
	}
	job.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&state, "state", "", "keep the job's checkpoints in this `DIR`, so that a rerun resumes")
	flags.Var(&workers, "workers", "run `N` worker processes over gRPC (default: one worker in this process)")
	resources.register(flags, "use `N` threads in each worker (default: the workers share the cores)",
		"stay within this `SIZE` in all, such as 4GB, by streaming shards and fitting folds in turn")
	return cmd
}
