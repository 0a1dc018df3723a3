package holder

import (
	"context"

	"github.com/ppgd/ppgd/internal/data/dataset"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// Whole is a round.Runner over all of a data set, with no coordinator and no etcd.
type Whole struct {
	holder *Holder
	all    []uint32
}

// LoadWhole loads a data set, as far as it fits in memoryBytes if that is not 0.
func LoadWhole(ctx context.Context, data dataset.Data, threads int, memoryBytes int64) (*Whole, error) {
	h, err := New(ctx, data, NewBudget(data, threads, memoryBytes))
	if err != nil {
		return nil, err
	}
	w := &Whole{holder: h}
	for i := range w.holder.shards {
		w.all = append(w.all, uint32(i))
	}
	if _, err := w.holder.Hold(ctx, w.all, nil); err != nil {
		w.Close()
		return nil, err
	}
	return w, nil
}

// Run implements round.Runner.
func (w *Whole) Run(ctx context.Context, request *ppgdpb.Request) (*ppgdpb.Reply, error) {
	if _, err := w.holder.Hold(ctx, w.all, request); err != nil {
		return nil, err
	}
	return w.holder.Sum(ctx, w.all, request)
}

// Close frees the shards.
func (w *Whole) Close() { w.holder.Close() }
