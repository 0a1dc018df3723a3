package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/ppgd/ppgd/internal/cluster/control"
)

func newStopCommand() *cobra.Command {
	var (
		where etcdFlags
		purge bool
		wait  time.Duration
	)
	cmd := &cobra.Command{
		Use:   "stop --etcd URLS --job NAME",
		Short: "End a job with the best model so far",
		Long: `End a job with the best model so far. Its coordinator writes that model, with the
status "stopped", and its workers exit with 0. The job then counts as finished.

To pause a job instead, send its coordinator SIGTERM, and run it again later.`,
		Example: `  ppgd stop --etcd http://127.0.0.1:2379 --job churn

  # Free the name for a job with other data or settings.
  ppgd stop --etcd http://127.0.0.1:2379 --job churn --delete`,
		Args: operands(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			j, err := where.open(cmd.Context())
			if err != nil {
				return err
			}
			defer j.Close()
			result, err := control.Stop(cmd.Context(), j, purge, wait)
			if err != nil {
				return err
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), result)
			return err
		},
	}
	cmd.Flags().SortFlags = false
	cmd.Flags().BoolVar(&purge, "delete", false, "then delete the job's keys, with its checkpoints and its saved model")
	durationVar(cmd.Flags(), &wait, "wait", time.Minute, time.Second, "wait this long for the job to end")
	where.register(cmd.Flags(), operatorTimeout)
	return cmd
}
