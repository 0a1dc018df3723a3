package main

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/ppgd/ppgd/internal/cluster/control"
	"github.com/ppgd/ppgd/internal/cluster/job"
)

// operatorTimeout is how long a person at a terminal waits for etcd.
const operatorTimeout = 5 * time.Second

func newStatusCommand() *cobra.Command {
	var (
		where  etcdFlags
		asJSON bool
	)
	cmd := &cobra.Command{
		Use:   "status --etcd URLS --job NAME",
		Short: "Show a job's leader, workers and progress",
		Example: `  ppgd status --etcd http://127.0.0.1:2379 --job churn
  ppgd status --etcd http://127.0.0.1:2379 --job churn --json | jq .objective`,
		Args: operands(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			j, err := where.open(cmd.Context())
			if err != nil {
				return err
			}
			defer j.Close()
			report, err := control.Inspect(cmd.Context(), j)
			if err != nil {
				return err
			}
			if asJSON {
				return json.NewEncoder(cmd.OutOrStdout()).Encode(report)
			}
			_, err = fmt.Fprint(cmd.OutOrStdout(), report)
			return err
		},
	}
	cmd.Flags().SortFlags = false
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object")
	where.register(cmd.Flags(), operatorTimeout)
	return cmd
}

func (f *etcdFlags) open(ctx context.Context) (*job.Job, error) {
	at, err := f.locator()
	if err != nil {
		return nil, err
	}
	return job.Open(ctx, at)
}
