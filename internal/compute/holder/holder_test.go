package holder

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/compute/exact"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/testing/clustertest"
)

var must = clustertest.Must

func TestEveryBudgetIsKeptAndGivesTheSameSums(t *testing.T) {
	data := clustertest.Shards(t, 12, 256, 20)
	ample := NewBudget(data, 2, 1<<30)
	overhead, size := 1<<30-ample.Room(), ample.largest
	var want []float64
	for _, c := range []struct {
		memory   int64
		resident int
	}{{0, 12}, {overhead + 12*size, 12}, {overhead + 7*size, 5}, {overhead + 2*size, 0}, {1, 0}} {
		whole, err := LoadWhole(t.Context(), data, 2, c.memory)
		must(t, err)
		reply, err := whole.Run(t.Context(), clustertest.Gradient())
		must(t, err)
		if got := len(whole.holder.Resident()); got > c.resident || got < c.resident-1 {
			t.Errorf("a budget of %d holds %d shards, want %d or one fewer", c.memory, got, c.resident)
		}
		sums := append([]float64{exact.Value(reply.Answers[0].Loss)}, reply.Answers[0].Gradient...)
		if want == nil {
			want = sums
		} else if !slices.Equal(sums, want) {
			t.Errorf("a budget of %d gives other sums", c.memory)
		}
		whole.Close()
	}
}

func TestThreadsGiveWayToATightBudget(t *testing.T) {
	data := clustertest.Shards(t, 12, 64, 5)
	if got := NewBudget(data, 64, NewBudget(data, 3, 0).least(0)).Threads(); got != 3 {
		t.Errorf("a budget for 3 threads runs %d", got)
	}
}

func TestHoldLoadsOnlyWhatIsNewAndOnlyTheJobsShards(t *testing.T) {
	ctx, data := t.Context(), clustertest.Shards(t, 4, 64, 5)
	h, err := New(t.Context(), data, NewBudget(data, 1, 0))
	must(t, err)
	defer h.Close()
	_, err = h.Hold(ctx, []uint32{0, 1}, nil)
	must(t, err)
	name := data.Shards()[1].Name
	must(t, os.Remove(filepath.Join(data[0].Dir, name)))
	if _, err = h.Hold(ctx, []uint32{1, 2}, nil); err != nil || !slices.Equal(h.Resident(), []uint32{1, 2}) {
		t.Errorf("holds %v, with %v", h.Resident(), err)
	}
	for _, sum := range [][]uint32{{0}, {1, 1}} {
		if _, err := h.Sum(ctx, sum, clustertest.Gradient()); err == nil {
			t.Errorf("summed the shards %v", sum)
		}
	}
	for _, hold := range [][]uint32{{4}, {2, 2}} {
		if _, err := h.Hold(ctx, hold, nil); err == nil {
			t.Errorf("took the shards %v", hold)
		}
	}
	_, err = h.Hold(ctx, nil, nil)
	must(t, err)
	if _, err := h.Hold(ctx, []uint32{1}, nil); !fault.IsInput(err) || !strings.Contains(err.Error(), name) {
		t.Errorf("a missing shard gave %v", err)
	}
}
