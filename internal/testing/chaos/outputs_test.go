package chaos

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"syscall"
	"testing"

	"github.com/ppgd/ppgd/internal/testing/clitest"
	"github.com/ppgd/ppgd/internal/testing/clustertest"
)

// fillDisk makes every write of a running process fail that would reach past so many bytes of a file.
func fillDisk(t *testing.T, p *clustertest.Process, bytes int) {
	limit := exec.Command(clitest.Program(t, "prlimit"), fmt.Sprint("--pid=", p.PID()), fmt.Sprint("--fsize=", bytes))
	clustertest.Start(t, limit).Expect(0)
}

// rescued returns the model that a process says it saved elsewhere.
func rescued(t *testing.T, p *clustertest.Process) []byte {
	t.Helper()
	where := regexp.MustCompile(`the model is saved as (\S+)`).FindStringSubmatch(p.Output())
	if where == nil {
		t.Fatal("the process does not say where the model is")
	}
	return readFile(t, where[1])
}

func TestAFullDiskIsFoundBeforeTheFit(t *testing.T) {
	t.Parallel()
	c := newJob(t, nil, "job", endlessFit)
	// No file of this process can grow past 512 bytes.
	limited := ppgd(t, words("coordinator", "--out", c.out(), "--etcd", "unix://"+c.path("absent.sock"), "--job", c.name), c.data, c.fit)
	limited = exec.Command("sh", append(words("-c", `ulimit -f 1; exec "$@"`, "sh"), limited.Args...)...)
	clustertest.Start(t, limited).Expect(1, "--out", "no room")
}

func TestAFullDiskLosesNeitherTheEarlierModelNorTheWork(t *testing.T) {
	t.Parallel()
	c := newCluster(t, steadyFit(20))
	c.shard()
	const earlier = "an earlier model"
	must(t, os.WriteFile(c.out(), []byte(earlier), 0o600))
	limited := c.coordinator()
	limited.AwaitOutput("waiting")
	fillDisk(t, limited.Process, 512)
	w := c.worker()
	limited.Expect(1, "--out", "saved a checkpoint", "could not write the trace")
	if string(readFile(t, c.out())) != earlier {
		t.Error("the failed write damaged the earlier model")
	}
	c.coordinator().Expect(0, "resuming")
	w.Expect(0)
	if !bytes.Equal(readFile(t, c.out()), undisturbed(t, c.data, c.fit).model) {
		t.Error("the rerun gave another model")
	}
}

func TestAModelThatCannotBeWrittenIsSavedElsewhere(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		spoil func(*cluster)
		cause string
	}{
		"--out became a folder": {func(c *cluster) { must(c.tb, os.Mkdir(c.out(), 0o700)) }, "--out"},
		"etcd is gone for good": {func(c *cluster) { c.etcd.Member(0).Kill() }, "--etcd-timeout"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			job := newCluster(t, longFit)
			job.lease = "30s"
			job.worker()
			leader := job.coordinator("--etcd-timeout", "5s")
			job.advance(1)
			c.spoil(job)
			job.hurry()
			leader.Expect(1, c.cause)
			if !bytes.Equal(rescued(t, leader.Process), undisturbed(t, job.data, job.fit).model) {
				t.Error("the saved model is not that of an undisturbed run")
			}
		})
	}
}

func TestAFullDiskUnderStateIsOnlyAWarning(t *testing.T) {
	t.Parallel()
	for _, workers := range [][]string{nil, words("--workers", "2")} {
		s := newSolo(t, steadyFit(4000))
		flags := append(words("--state", s.path("state"), "--checkpoint-interval", "5ms"), workers...)
		train := s.train(flags...)
		s.advance(10)
		train.Signal(syscall.SIGSTOP)
		// The model fits, but etcd's files and soon the trace are past this.
		fillDisk(t, train, 16<<10)
		train.Signal(syscall.SIGCONT)
		train.Expect(0, "could not write a checkpoint", "--state")
		want := undisturbed(t, s.data, s.fit).model
		if !bytes.Equal(readFile(t, s.out()), want) {
			t.Error("the model is not that of an undisturbed run")
		}
		must(t, os.Remove(s.out()))
		s.train(flags...).Expect(0)
		if !bytes.Equal(readFile(t, s.out()), want) {
			t.Error("the rerun gave another model")
		}
	}
}

func TestAHangupActsAsSIGTERMExceptUnderNohup(t *testing.T) {
	t.Parallel()
	s := newSolo(t, endlessFit)
	state := words("--state", s.path("state"), "--checkpoint-interval", "1h")
	first := s.train(state...)
	s.advance(3)
	first.Signal(syscall.SIGHUP)
	first.Expect(129, "saved a checkpoint")

	cmd := ppgd(t, words("train", "--out", s.out(), "--trace", s.tracePath()), s.data, s.fit, state)
	second := clustertest.Start(t, exec.Command(clitest.Program(t, "nohup"), cmd.Args...))
	second.AwaitOutput("resuming")
	second.Signal(syscall.SIGHUP)
	s.advance(100)
	second.Signal(syscall.SIGTERM)
	second.Expect(143)
}

func TestAShorterPathReplacesALongerOne(t *testing.T) {
	t.Parallel()
	s := newSolo(t, words("--penalty", "l1", "--cv", "0"))
	s.train("--path", "6", "--path-out", s.path("path")).Expect(0)
	must(t, os.WriteFile(s.path("path/model-best.json"), nil, 0o600))
	s.train("--path", "2", "--path-out", s.path("path")).Expect(0)
	left, err := filepath.Glob(s.path("path/*"))
	if want := words(s.path("path/model-001.json"), s.path("path/model-002.json"), s.path("path/model-best.json")); err != nil || !slices.Equal(left, want) {
		t.Errorf("the folder holds %v (%v)", left, err)
	}
}
