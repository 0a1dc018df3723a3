package chaos

import (
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/cluster/mtls"
	"github.com/ppgd/ppgd/internal/testing/clustertest"
)

// A member that has lost its peers still takes calls, and answers some from its own stale copy.
func TestAnIsolatedMemberOfEtcd(t *testing.T) {
	t.Parallel()
	etcd := clustertest.StartEtcd(t, 3, mtls.Files{})
	etcd.Isolate((etcd.Leader() + 1) % 3)

	t.Run("ends no term that holds", func(t *testing.T) {
		urls, _ := etcd.Route()
		at := job.Locator{Name: "term"}
		at.Etcd.Endpoints = urls
		term := clustertest.Stand(t, clustertest.Open(t, at))
		// Calls go to each member in turn.
		for range 3 * len(urls) {
			must(t, term.Confirm(t.Context()))
		}
	})
	t.Run("holds up no job", func(t *testing.T) {
		c := newJob(t, etcd, "job", steadyFit(50))
		c.lease = "10s"
		c.finish(c.worker(), c.worker(), c.coordinator("--min-workers", "2"))
	})
}

func TestEveryProcessGivesUpOnAnEtcdWithoutQuorum(t *testing.T) {
	t.Parallel()
	c := newJob(t, clustertest.StartEtcd(t, 3, mtls.Files{}), "job", endlessFit)
	c.lease = "5s"
	w, leader := c.worker("--etcd-timeout", "5s", "--coordinator-timeout", "0"), c.coordinator()
	c.advance(1)
	standby := c.coordinator("--etcd-timeout", "5s")
	standby.AwaitOutput("standby")
	c.etcd.Member(0).Kill()
	c.etcd.Member(1).Kill()
	standby.Expect(1, "--etcd-timeout")
	// A worker stays for as long as its leader has work for it.
	if w.Ended() {
		t.Fatal("the worker left a running fit")
	}
	leader.Kill()
	w.Expect(1, "--etcd-timeout")
}

// The chart fails a whole Job on exit code 3, so that code must mean what it says.
func TestAWorkerThatIsCutOffDoesNotBlameTheCoordinator(t *testing.T) {
	t.Parallel()
	c := newCluster(t, endlessFit)
	c.worker()
	c.coordinator()
	c.advance(1)
	impatient := words("--coordinator-timeout", "2s")
	lost, healed := c.worker(append(impatient, "--etcd-timeout", "5s")...), c.worker(impatient...)
	lost.AwaitOutput("joined")
	healed.AwaitOutput("joined")
	lost.cutEtcd()
	lost.link.Cut()
	heals := []func(){healed.cutEtcd(), healed.link.Cut()}
	lost.Expect(1, "--etcd-timeout")
	for _, heal := range heals {
		heal()
	}
	eventually(t, "the worker to join again", func() bool { return healed.Ended() || strings.Count(healed.Output(), "joined") > 1 })
	if healed.Ended() {
		t.Fatal("the worker left a job that has a coordinator")
	}
	c.coordinators[0].Kill()
	healed.Expect(3, "no coordinator")
}

func TestAnEtcdOverItsQuotaLosesNoFit(t *testing.T) {
	t.Parallel()
	c := newCluster(t, longFit)
	// No lease can be taken while etcd is full, so none may run out.
	c.lease = "30s"
	w, leader := c.worker(), c.coordinator()
	c.awaitCheckpoint()
	standby := c.coordinator()
	standby.AwaitOutput("standby")
	makeRoom := c.etcd.Fill()
	leader.AwaitOutput("could not write a checkpoint")
	c.finish(leader, standby, w)
	leader.Expect(0, "quota")

	// The job could not keep its model, so a rerun makes it again from the last checkpoint.
	c.coordinator("--etcd-timeout", "5s").Expect(1, "quota")
	makeRoom()
	rerun := c.coordinator()
	rerun.AwaitOutput("resuming")
	c.finish(rerun, c.worker())
}

func TestAnIdleJobCanBeDeletedFromAFullEtcd(t *testing.T) {
	t.Parallel()
	c := newCluster(t, endlessFit)
	c.shard()
	c.coordinator("--worker-timeout", "1ms").Expect(1)
	c.etcd.Fill()
	c.start(words("stop", "--delete", "--etcd-timeout", "2s")).Expect(0, "deleted")
	c.start(words("status")).Expect(2, "no job")
}
