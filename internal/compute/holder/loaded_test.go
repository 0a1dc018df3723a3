package holder

import (
	"net/http"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/ppgd/ppgd/internal/data/dataset"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/testing/clustertest"
	"github.com/ppgd/ppgd/internal/testing/s3test"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

var everyShard = []uint32{0, 1, 2, 3, 4, 5}

func gradient(t *testing.T, h *Holder) (*ppgdpb.Reply, error) {
	_, err := h.Hold(t.Context(), everyShard, nil)
	must(t, err)
	return h.Sum(t.Context(), everyShard, clustertest.Gradient())
}

func newHolder(t *testing.T, data dataset.Data, memory int64) *Holder {
	h, err := New(t.Context(), data, NewBudget(data, 2, memory))
	must(t, err)
	t.Cleanup(h.Close)
	return h
}

func TestAStreamedShardIsFetchedOnceIfThereIsADiskForIt(t *testing.T) {
	local := clustertest.Shards(t, len(everyShard), 256, 20)
	want, err := gradient(t, newHolder(t, local, 0))
	must(t, err)
	proxy := &s3test.Proxy{}
	remote := dataset.Folder(s3test.Start(t, proxy.Wrap), local.Training())
	files, err := storage.List(t.Context(), local[0].Dir)
	must(t, err)
	for _, file := range files {
		content, err := storage.ReadFile(t.Context(), storage.Join(local[0].Dir, file.Name))
		must(t, err)
		must(t, storage.WriteFile(t.Context(), storage.Join(remote[0].Dir, file.Name), content))
	}
	var fetches atomic.Int32
	proxy.SetFault(func(r *http.Request) int {
		for _, s := range local.Shards() {
			if r.Method == http.MethodGet && strings.HasSuffix(r.URL.Path, s.Name) {
				fetches.Add(1)
			}
		}
		return 0
	})
	const rounds = 3
	run := func() int {
		fetches.Store(0)
		h := newHolder(t, remote, 0)
		for range rounds {
			if got, err := gradient(t, h); err != nil || !proto.Equal(got, want) {
				t.Fatalf("the sums differ from those of resident shards (%v)", err)
			}
			// The shards start in memory, and then lose their room.
			h.budget.memory, h.held = 1, nil
		}
		return int(fetches.Load())
	}
	if file, err := localCopy(nil); err != nil {
		t.Log("no copies can be made here:", err)
	} else if file.Close(); run() != len(everyShard) {
		t.Errorf("%d shards took %d fetches", len(everyShard), fetches.Load())
	}
	t.Setenv("TMPDIR", "/absent")
	if got := run(); got != rounds*len(everyShard) {
		t.Errorf("without a disk, %d shards took %d fetches in %d rounds", len(everyShard), got, rounds)
	}
}

func TestAStreamedShardIsVerifiedAgainOnlyIfItIsOverwritten(t *testing.T) {
	data := clustertest.Shards(t, len(everyShard), 256, 20)
	h := newHolder(t, data, 1)
	want, err := gradient(t, h)
	must(t, err)
	must(t, os.Remove(data.Path(0)))
	before := storage.Moved()
	if got, err := gradient(t, h); err != nil || !proto.Equal(got, want) || storage.Moved() != before {
		t.Errorf("a second round read %d bytes, and gave %v", storage.Moved()-before, err)
	}
	must(t, os.WriteFile(data.Path(1), make([]byte, data.Shards()[1].Bytes), 0o600))
	must(t, os.Chtimes(data.Path(1), time.Time{}, time.Now().Add(time.Second)))
	if _, err := gradient(t, h); !fault.IsInput(err) || !strings.Contains(err.Error(), "checksum") {
		t.Errorf("an overwritten shard gave %v", err)
	}
}
