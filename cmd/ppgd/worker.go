package main

import (
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/ppgd/ppgd/internal/cluster/etcd"
	"github.com/ppgd/ppgd/worker"
)

// childFlag marks a worker that `ppgd train` started.
const childFlag = "exit-with-stdin"

func newWorkerCommand() *cobra.Command {
	var (
		config    = worker.Config{OwnsProcess: true}
		where     etcdFlags
		links     linkFlags
		resources resourceFlags
		http      httpFlags
		child     bool
	)
	cmd := &cobra.Command{
		Use:   "worker --etcd URLS --job NAME",
		Short: "Hold shards and answer rounds for a job on a cluster",
		Long: `Hold shards and answer rounds for a job on a cluster.

Workers may start before the coordinator, and may join or leave at any time. A worker
exits with 0 when the job is done, and with 2 when the job failed on bad input. On
SIGTERM it finishes its round, hands its shards back, and exits with 143.`,
		Example: `  # On the coordinator's machine.
  ppgd worker --etcd http://127.0.0.1:2379 --job churn

  # On another machine, with mutual TLS, streaming what does not fit in 30 GB.
  ppgd worker --etcd https://etcd:2379 --etcd-ca etcd-ca.pem --job clicks --memory 30GB \
    --listen :7070 --tls-ca ca.pem --tls-cert job.pem --tls-key job.key`,
		Args: operands(),
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if config.Job, err = where.locator(); err != nil {
				return err
			}
			config.TLS, config.Insecure, config.Lease = links.tls, links.insecure, links.lease
			config.Threads, config.MemoryBytes = int(resources.threads), int64(resources.memory)
			resources.apply(1)
			if child {
				go exitWithStdin()
			}
			w := worker.New(config)
			stop, err := http.serveWorker(w.State)
			if err != nil {
				return err
			}
			defer stop()
			return w.Run(cmd.Context())
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	where.register(flags, etcd.DefaultTimeout)
	flags.StringVar(&config.Listen, "listen", "127.0.0.1:0", "answer rounds at this `ADDR`; beyond loopback it needs TLS or --insecure")
	flags.StringVar(&config.Advertise, "advertise", "", "have the coordinator dial this `HOST[:PORT]` (default: from --listen, or this machine's address)")
	links.register(flags)
	resources.register(flags, "use `N` threads (default: all cores)", "stay within this `SIZE`, such as 4GB, by streaming the shards that do not fit")
	durationVar(flags, &config.CoordinatorTimeout, "coordinator-timeout", 10*time.Minute, 0, "fail after this long without a coordinator; 0 waits for ever")
	http.register(flags)
	flags.BoolVar(&child, childFlag, false, "exit when standard input closes")
	flags.Lookup(childFlag).Hidden = true
	return cmd
}

func exitWithStdin() {
	_, _ = io.Copy(io.Discard, os.Stdin) // An error, like the end, means that the parent is gone.
	os.Exit(exitFailure)
}
