// Package ppgdpb is the gRPC contract between a coordinator and its workers.
package ppgdpb

//go:generate ./generate.sh
