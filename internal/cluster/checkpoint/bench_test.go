package checkpoint

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/cluster/mtls"
	"github.com/ppgd/ppgd/internal/testing/clustertest"
)

func externalStore(b *testing.B) (*Store, *clientv3.Client) {
	server := clustertest.StartEtcd(b, 1, mtls.Files{})
	at := job.Locator{Name: "bench"}
	at.Etcd.Endpoints, _ = server.Route()
	j := clustertest.Open(b, at)
	return NewStore(j, clustertest.Stand(b, j), b.TempDir()), server.Client("", "")
}

// BenchmarkSave reports the share of a run during which a checkpoint is being written, at the default
// interval. The fit does not wait for it, so this bounds what it can lose.
func BenchmarkSave(b *testing.B) {
	for _, size := range []int{10e3, 1e6, 250e6} {
		b.Run(fmt.Sprint(size/1000, "kB"), func(b *testing.B) {
			s, _ := externalStore(b)
			state := noise(1, size)
			var period time.Duration
			for b.Loop() {
				cost, err := s.Save(b.Context(), Counters{}, bytes.NewReader(state))
				must(b, err)
				period += max(2*time.Second, restRatio*cost)
			}
			b.ReportMetric(period.Seconds()/float64(b.N), "every-s")
			b.ReportMetric(100*b.Elapsed().Seconds()/period.Seconds(), "busy-%")
		})
	}
}

// BenchmarkHistory reports what a day adds to an etcd that is never compacted, for a job past its allowance.
// Each loop stands for 2 s: a checkpoint and two reports.
func BenchmarkHistory(b *testing.B) {
	s, client := externalStore(b)
	s.spent = allowanceBytes
	status := job.Status{Phase: "training", Shards: 1000, Iteration: 1e5, Objective: new(1.0 / 3), Nonzeros: 1e4, Rounds: 1e6, Checkpointed: time.Now()}
	for b.Loop() {
		_, err := s.Save(b.Context(), Counters{}, bytes.NewReader(noise(1, 100)))
		must(b, err)
		must(b, s.term.Publish(b.Context(), status, nil))
		must(b, s.term.Publish(b.Context(), status, nil))
	}
	database, err := client.Status(b.Context(), client.Endpoints()[0])
	must(b, err)
	b.ReportMetric(float64(database.DbSizeInUse)/1e6/float64(b.N)*24*3600/2, "MB/day")
}
