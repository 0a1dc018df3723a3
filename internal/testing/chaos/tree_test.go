package chaos

import (
	"strings"
	"testing"
)

func TestWorkersThatAreCutApartKeepTheirShards(t *testing.T) {
	t.Parallel()
	const parted, joined = "calling that one directly", "answers other workers again"
	c := newCluster(t, longFit)
	c.secure()
	first, second, leader := c.worker(), c.worker(), c.coordinator("--fan-out", "1", "--min-workers", "2")
	c.advance(2)
	if strings.Contains(leader.Output(), parted) {
		t.Fatal("the workers did not reach one another")
	}
	heal := c.part(first)
	leader.AwaitOutput(parted)
	c.advance(2)
	heal()
	leader.AwaitOutput(joined)
	c.finish(leader, first, second)
	if strings.Contains(leader.Output(), "worker failed") {
		t.Error("a worker was blamed for a link that is not the leader's")
	}
}
