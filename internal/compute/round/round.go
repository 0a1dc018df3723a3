// Package round holds what both ends of a round must agree on: how columns are conditioned, how
// replies add up, and how large they are.
package round

import (
	"context"

	ppgdpb "github.com/ppgd/ppgd/proto"
)

// A Runner answers a request over all the shards of a job, each exactly once. Equal requests give
// equal sums. The caller owns the reply, and the runner does not change the request.
type Runner interface {
	Run(ctx context.Context, request *ppgdpb.Request) (*ppgdpb.Reply, error)
}
