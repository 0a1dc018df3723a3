package chaos

import (
	"bytes"
	"os"
	"strings"
	"syscall"
	"testing"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/ppgd/ppgd/model"
)

func TestAWokenLeaderChangesNothing(t *testing.T) {
	t.Parallel()
	c := newCluster(t, longFit)
	w, frozen := c.worker(), c.coordinator()
	c.awaitCheckpoint()
	standby, spare := c.coordinator(), c.coordinator()
	standby.AwaitOutput("standby")
	spare.AwaitOutput("standby")
	frozen.Signal(syscall.SIGSTOP)
	c.finish(standby, spare, w)

	const later = "a later model"
	must(t, os.WriteFile(c.out(), []byte(later), 0o600))
	trace, client := readFile(t, c.tracePath()), c.etcd.Client("", "")
	keys := func() string {
		response, err := client.Get(t.Context(), "/", clientv3.WithPrefix())
		must(t, err)
		var text strings.Builder
		for _, kv := range response.Kvs {
			text.WriteString(kv.String())
		}
		return text.String()
	}
	before := keys()
	frozen.Signal(syscall.SIGCONT)
	frozen.Expect(0, "another coordinator finished")
	if string(readFile(t, c.out())) != later || !bytes.Equal(readFile(t, c.tracePath()), trace) || keys() != before {
		t.Error("the woken leader changed the model, the trace or etcd")
	}
}

func TestARerunResumesAndAnotherJobIsRefused(t *testing.T) {
	t.Parallel()
	c := newCluster(t, longFit)
	other := c.path("other.csv")
	text := readFile(t, example)
	must(t, os.WriteFile(other, text[:bytes.LastIndexByte(text[:len(text)-1], '\n')+1], 0o600))
	refusals := func() {
		t.Helper()
		c.coordinator("--lambda", "0.5").Expect(2, "--lambda was 0.001 and is now 0.5")
		c.start(words("coordinator", other, "--out", c.out()), dataFlags, c.fit).Expect(2, "other data")
	}
	w, first := c.worker(), c.coordinator("--checkpoint-interval", "1h")
	c.advance(5)
	refusals()
	first.Signal(syscall.SIGTERM)
	first.Expect(143, "saved a checkpoint")
	refusals()

	second := c.coordinator()
	c.finish(second, w)
	second.Expect(0, "resuming")

	want := readFile(t, c.out())
	must(t, os.Remove(c.out()))
	refusals()
	c.coordinator().Expect(0, "the job is finished")
	if !bytes.Equal(readFile(t, c.out()), want) {
		t.Error("the rerun of the finished job gave another model")
	}
}

func TestStatusAndStop(t *testing.T) {
	t.Parallel()
	c := newCluster(t, endlessFit)
	c.start(words("status")).Expect(2, "no job")
	c.start(words("stop")).Expect(2, "no job")
	w, leader := c.worker(), c.coordinator()
	r := c.awaitStatus("a full report", func(r report) bool { return r.CheckpointAgeSeconds != nil && sharesOf(r, w) > 0 })
	if r.Leader == nil || r.Leader.PID != leader.PID() || r.Objective == nil || sharesOf(r, w) != r.Shards {
		t.Errorf("the report is %+v", r)
	}
	c.start(words("status")).Expect(0, "leader", w.link.Address, "iteration", "objective", " ago")

	// A job can be stopped even while it has no worker to finish its iteration.
	w.Kill()
	leader.AwaitOutput("for a worker")
	c.start(words("stop")).Expect(0, "has written the model")
	leader.Expect(0)
	m, err := model.Load(c.out())
	must(t, err)
	if last := readTrace(t, c.tracePath())[c.iteration()]; m.Fit.Status != "stopped" || m.Fit.Objective != float64(last.Objective) {
		t.Errorf("the model is %s at %v, and the trace ends with %+v", m.Fit.Status, m.Fit.Objective, last)
	}

	c.start(words("stop", "--delete")).Expect(0, "deleted")
	left, err := c.etcd.Client("", "").Get(t.Context(), "/", clientv3.WithPrefix(), clientv3.WithKeysOnly())
	if err != nil || len(left.Kvs) > 0 {
		t.Errorf("the keys %v are left (%v)", left, err)
	}
	c.fit = steadyFit(5)
	c.finish(c.worker(), c.coordinator())
}

func TestAJobWithNoCoordinatorStopsAtItsCheckpoint(t *testing.T) {
	t.Parallel()
	c := newCluster(t, endlessFit)
	w, leader := c.worker(), c.coordinator()
	c.advance(3)
	leader.Signal(syscall.SIGINT)
	leader.Expect(130)
	c.start(words("stop")).Expect(0, "has no coordinator")
	c.coordinator().Expect(0, "stopped")
	w.Expect(0)
}

func TestAJobThatNeverBeganCanBeStopped(t *testing.T) {
	t.Parallel()
	c := newCluster(t, steadyFit(5))
	w := c.worker()
	w.AwaitOutput("joined")
	c.start(words("stop")).Expect(0, "no model")
	w.Expect(0)

	leader := c.coordinator()
	leader.AwaitOutput("for a worker")
	c.start(words("stop")).Expect(0, "no model")
	leader.Expect(3, "no model")
	c.finish(c.worker(), c.coordinator())
}

func TestAWokenLeaderWritesItsOwnModelAndCleansUp(t *testing.T) {
	t.Parallel()
	c := newCluster(t, longFit)
	own := c.path("own.json")
	must(t, os.WriteFile(own, []byte("the model of last week"), 0o600))
	w, frozen := c.worker(), c.coordinator("--out", own)
	c.awaitCheckpoint()
	standby := c.coordinator()
	standby.AwaitOutput("standby")
	frozen.Signal(syscall.SIGSTOP)
	c.finish(standby, w)
	frozen.Signal(syscall.SIGCONT)
	frozen.Expect(0)
	if !bytes.Equal(readFile(t, own), readFile(t, c.out())) {
		t.Error("the woken leader's --out is not the job's model")
	}
	if _, err := os.Stat(own + ".work"); err == nil {
		t.Error("the woken leader left its work folder")
	}
}

// Whether it resumes or starts over, the model is the one that the last command would give by itself.
func TestAHigherMaxIterTakesAJobFurther(t *testing.T) {
	t.Parallel()
	t.Run("one λ", func(t *testing.T) {
		t.Parallel()
		c := newCluster(t, steadyFit(400))
		w, first := c.worker(), c.coordinator()
		c.awaitCheckpoint()
		first.Signal(syscall.SIGTERM)
		first.Expect(143)
		c.fit = longFit
		second := c.coordinator()
		c.finish(second, w)
		second.Expect(0, "resuming")

		c.coordinator("--max-iter", "400").Expect(2, "--max-iter was 500 and is now 400")
		c.fit = steadyFit(600)
		third := c.coordinator()
		third.AwaitOutput("resuming")
		c.finish(third, c.worker())
	})
	t.Run("a path that the limit cut short", func(t *testing.T) {
		t.Parallel()
		s := newSolo(t, words("--solver", "ppgd-plain", "--penalty", "l1", "--path", "4", "--cv", "2"))
		state := words("--state", s.path("state"), "--checkpoint-interval", "1ms")
		s.train(append(state, "--max-iter", "20")...).Expect(0)
		s.train(state...).Expect(0)
		undisturbed(t, s.data, s.fit).expect(t, s.out(), s.tracePath())
		s.train(append(state, "--max-iter", "20000")...).Expect(0, "the job is finished")
	})
}
