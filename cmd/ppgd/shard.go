package main

import (
	"cmp"
	"os"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/ppgd/ppgd/internal/data/ingest"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/progress"
)

func newShardCommand() *cobra.Command {
	var (
		data    dataFlags
		watch   progressFlags
		out     string
		threads int
	)
	cmd := &cobra.Command{
		Use:   "shard DATA... --out DIR",
		Short: "Convert data to shards once, to train on it many times",
		Long: `Convert data to a folder of Arrow shards, and show what was understood of it.

DATA is a file, a glob, a folder, a bucket URL, or - for standard input: CSV, TSV, LIBSVM, Parquet or
Arrow, plain or compressed. DIR must be new, empty, or a shard folder, which is then replaced.`,
		Example: `  ppgd shard sales.csv --label sold --drop id --out shards
  ppgd shard 's3://bucket/clicks/*.parquet' --label click --hash url --out s3://bucket/shards
  ppgd train shards --out model.json`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, inputs []string) error {
			options, err := data.options()
			if err != nil {
				return err
			}
			if out == "" {
				return fault.Inputf("name the folder for the shards with --out DIR")
			}
			if threads < 0 {
				return fault.Inputf("--threads must be positive, not %d", threads)
			}
			if os.Getenv("GOGC") == "" {
				// The heap is large buffers with no pointers, which are cheap to collect early.
				debug.SetGCPercent(30)
			}
			observe, stop := watch.show(cmd)
			executor := ingest.Local(cmp.Or(threads, runtime.GOMAXPROCS(0)))
			manifest, err := ingest.Run(cmd.Context(), inputs, out, options, executor, func(done, total int64) {
				observe(progress.Job{Phase: progress.Converting, Completed: done, Total: total})
			})
			if stop(); err != nil {
				return err
			}
			_, err = cmd.OutOrStdout().Write([]byte(ingest.Describe(manifest, storage.Redact(out))))
			return err
		},
	}
	flags := cmd.Flags()
	flags.StringVarP(&out, "out", "o", "", "write the shards to this `DIR`")
	data.register(flags)
	flags.IntVar(&threads, "threads", 0, "convert on `N` threads (default: one a core)")
	watch.register(flags)
	return cmd
}
