package embedded_test

import (
	"path/filepath"
	"testing"

	"github.com/ppgd/ppgd/internal/cluster/embedded"
	"github.com/ppgd/ppgd/internal/cluster/etcd"
	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/testing/clustertest"
)

func TestADurableServerKeepsItsDataAndForgetsItsLeases(t *testing.T) {
	ctx, dir, must := t.Context(), clustertest.Dir(t), clustertest.Must
	options := embedded.Options{Dir: filepath.Join(dir, "data"), Socket: filepath.Join(dir, "etcd.sock"), Durable: true}
	// Enough is written to pass a snapshot and to fill more than one file of the log.
	const puts, size = 150, 32 << 10
	for run := range 3 {
		server, err := embedded.Start(ctx, options, nil)
		must(t, err)
		j, err := job.Open(ctx, job.Locator{Etcd: etcd.Config{Endpoints: []string{options.Endpoint()}}, Name: "test"})
		must(t, err)
		view, err := j.Read(ctx)
		must(t, err)
		saved, err := j.Get(ctx, "saved/x")
		must(t, err)
		if len(view.Coordinators) > 0 || len(saved) != min(run, 1)*size {
			t.Errorf("run %d found %d coordinators and %d bytes", run, len(view.Coordinators), len(saved))
		}
		term, err := j.Stand(ctx, clustertest.Deadline)
		must(t, err)
		for range puts {
			must(t, term.Put(ctx, "saved/x", make([]byte, size)))
		}
		j.Close()
		server.Close()
	}
}
