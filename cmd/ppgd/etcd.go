package main

import (
	"github.com/spf13/cobra"

	"github.com/ppgd/ppgd/internal/cluster/embedded"
)

func newEtcdCommand() *cobra.Command {
	var options embedded.Network
	cmd := &cobra.Command{
		Use:   "etcd --dir DIR",
		Short: "Serve a one-member etcd, for a cluster that has none",
		Long: `Etcd serves the etcd that is built into ppgd, as one member that keeps its data in a
folder and compacts itself. Jobs ride out its restart. The Helm chart and the compose
file run it, so they need no second image.`,
		Example: `  ppgd etcd --dir /var/lib/ppgd
  ppgd etcd --dir /var/lib/ppgd --listen :2379 --tls-ca ca.crt --tls-cert tls.crt --tls-key tls.key`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			options.JSONLogs = logs.format == "json"
			return embedded.Serve(cmd.Context(), options)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&options.Dir, "dir", "", "keep the data in this `DIR`")
	flags.StringVar(&options.Listen, "listen", "127.0.0.1:2379", "serve clients at this `ADDR`")
	flags.StringVar(&options.HTTP, "http", "", "serve etcd's /livez, /readyz and /metrics at this `ADDR`")
	flags.StringVar(&options.TLS.CA, "tls-ca", "", "accept only clients signed by the authority in this `FILE`")
	flags.StringVar(&options.TLS.Cert, "tls-cert", "", "the `FILE` of the server's certificate")
	flags.StringVar(&options.TLS.Key, "tls-key", "", "the `FILE` of that certificate's key")
	flags.BoolVar(&options.Insecure, "insecure", false, "allow listening beyond loopback without TLS")
	_ = cmd.MarkFlagRequired("dir") // fails only for a flag that does not exist
	return cmd
}
