package main

import (
	"context"
	"time"

	"github.com/spf13/cobra"

	"github.com/ppgd/ppgd/coordinator"
	"github.com/ppgd/ppgd/internal/cluster/etcd"
	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/compute/ledger"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/model"
)

func newCoordinatorCommand() *cobra.Command {
	var (
		shared     jobFlags
		where      etcdFlags
		links      linkFlags
		resources  resourceFlags
		minWorkers count = 1
	)
	cmd := &cobra.Command{
		Use:   "coordinator DATA... --etcd URLS --job NAME",
		Short: "Lead a job on a cluster, or stand by to",
		Long: `Lead a job on a cluster: find its workers through etcd, drive the solver over them,
checkpoint, and write the model.

DATA and --work-dir must be at the same path or URL for every process of the job.
The workers convert raw files. A second coordinator with the same command is a standby.
Running the command again resumes the job or, if it is finished, returns its model.`,
		Example: `  # Three terminals on one machine, with etcd running.
  ppgd coordinator examples/churn.csv --label churned --etcd http://127.0.0.1:2379 --job churn
  ppgd worker --etcd http://127.0.0.1:2379 --job churn
  ppgd worker --etcd http://127.0.0.1:2379 --job churn

  # Data in a bucket, with mutual TLS.
  ppgd coordinator s3://lake/clicks/ --label click --out s3://lake/models/clicks.json \
    --etcd https://etcd:2379 --etcd-ca etcd-ca.pem --job clicks --min-workers 16 \
    --tls-ca ca.pem --tls-cert job.pem --tls-key job.key --tls-server-name ppgd`,
		Args: operands("DATA..."),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			config := &shared.config
			if config.Job, err = where.locator(); err != nil {
				return err
			}
			config.TLS, config.Insecure, config.Lease, config.MinWorkers = links.tls, links.insecure, links.lease, int(minWorkers)
			resources.apply(1)
			ledger.SetLimit(int64(resources.memory))
			began := false
			err = shared.run(cmd, args, func(ctx context.Context, config coordinator.Config) (*model.Model, error) {
				began = true
				return coordinator.Run(ctx, config)
			})
			if !began && fault.IsInput(err) {
				job.Dismiss(cmd.Context(), config.Job, err)
			}
			return err
		},
	}
	shared.register(cmd)
	flags := cmd.Flags()
	where.register(flags, etcd.DefaultTimeout)
	flags.StringVar(&shared.config.WorkDir, "work-dir", "", "keep converted shards and large checkpoints in this `DIR` or URL (default: --out with .work added)")
	flags.Var(&minWorkers, "min-workers", "wait for `N` workers before loading shards")
	durationVar(flags, &shared.config.WorkerTimeout, "worker-timeout", 10*time.Minute, time.Millisecond, "fail after this long without a worker")
	links.register(flags)
	flags.StringVar(&shared.config.TLSServerName, "tls-server-name", "", "expect this `NAME` in workers' certificates, and not their addresses")
	resources.register(flags, "use `N` threads (default: all cores)", "stay within this `SIZE`, such as 1GB, by fitting folds in turn")
	return cmd
}
