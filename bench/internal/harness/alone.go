package harness

import (
	"context"
	"os"
)

// TrainAlone is Train with the usage of its process, which stands as the coordinator. It needs Linux.
func (h *Harness) TrainAlone(ctx context.Context, args ...string) (fit ClusterFit, err error) {
	if err := forgetPeakMemory(); err != nil {
		return fit, err
	}
	fit.Path = h.Path("model.json")
	trace := h.Path("trace.jsonl")
	command := append([]string{h.binary, "train", "--out", fit.Path, "--trace", trace}, args...)
	if fit.Coordinator, err = (host{}).start(ctx, command...).wait(); err != nil {
		return fit, err
	}
	if fit.Bytes, err = os.ReadFile(fit.Path); err == nil {
		err = fit.load(trace)
	}
	return fit, err
}
