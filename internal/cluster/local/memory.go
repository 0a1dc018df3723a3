package local

import (
	"context"

	"github.com/ppgd/ppgd/internal/compute/holder"
	"github.com/ppgd/ppgd/internal/compute/ledger"
)

// Besides the code that it shares with this process, a worker process needs leastChildBytes, and with
// ampleChildBytes it can answer for the largest Hessian.
const leastChildBytes, ampleChildBytes = ledger.BaseBytes + holder.UsualLeastBytes, 128 << 20

// limitMemory puts this process under the limit, with the least that the workers need set aside.
func (o Options) limitMemory() {
	ledger.SetLimit(o.MemoryBytes)
	ledger.SetWorker(ledger.Worker{Buffers: max(int64(o.Workers)*leastChildBytes, holder.UsualLeastBytes)})
}

// divideMemory waits until the fit's needs are known, and returns each worker process's part of the limit.
// This process keeps the rest. Where there is room, each also pays for the code, as tools such as ps would have it.
func (o Options) divideMemory(ctx context.Context) (eachBytes int64, err error) {
	if o.MemoryBytes == 0 {
		return 0, nil
	}
	select {
	case <-ledger.Planned():
	case <-ctx.Done():
		return 0, ctx.Err()
	}
	// Room for more lanes than one only saves rounds, so it may take no more than a quarter from the shards.
	plan := ledger.Expected()
	fit := min(plan.Most, max(plan.Single, o.MemoryBytes/4))
	rest := max(o.MemoryBytes-ledger.CodeBytes-max(min(fit, ledger.Room()), plan.Least), 0)
	ledger.SetWorker(ledger.Worker{Buffers: rest, OffHeap: rest})
	each := rest / int64(o.Workers)
	return max(each, ledger.CodeBytes+min(each, ampleChildBytes)), nil
}
