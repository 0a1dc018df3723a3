package chaos

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/ppgd/ppgd/internal/testing/clustertest"
)

// A solo is `ppgd train` with folders of its own.
type solo struct {
	*cluster
	temp string
}

func newSolo(t *testing.T, fit []string) solo {
	s := solo{newJob(t, nil, "", fit), clustertest.Dir(t)}
	s.env = words("TMPDIR=" + s.temp)
	return s
}

func (s solo) train(extra ...string) *clustertest.Process {
	cmd := ppgd(s.tb, words("train", "--out", s.out(), "--trace", s.tracePath()), s.data, s.fit, extra)
	cmd.Env = append(os.Environ(), s.env...)
	return clustertest.Start(s.tb, cmd)
}

func (s solo) leftovers() []fs.DirEntry {
	entries, err := os.ReadDir(s.temp)
	must(s.tb, err)
	return entries
}

func TestOneModelHoweverItIsComputed(t *testing.T) {
	t.Parallel()
	s := newSolo(t, pathFit)
	want := undisturbed(t, s.data, s.fit)
	for _, c := range []struct{ kernel, flags string }{
		{"", "--threads 3"},
		{"", "--workers 1"},
		{"", "--workers 2 --threads 4"},
		{"", "--workers 5"},
		{"", "--memory 1MB"},
		{"portable", "--workers 2 --memory 1MB"},
	} {
		s.env = words("TMPDIR="+s.temp, "PPGD_KERNEL="+c.kernel)
		s.train(strings.Fields(c.flags)...).Expect(0)
		want.expect(t, s.out(), s.tracePath())
		if left := s.leftovers(); len(left) > 0 {
			t.Errorf("%s left %v", c.flags, left)
		}
	}
}

func TestStateResumesAfterAnInterruptAndAKill(t *testing.T) {
	t.Parallel()
	s := newSolo(t, steadyFit(4000))
	// The path is too long for a socket.
	state := words("--state", s.path(strings.Repeat("long ", 30)), "--checkpoint-interval", "5ms")
	first := s.train(state...)
	s.advance(10)
	first.Signal(syscall.SIGSTOP)
	s.train(state...).Expect(2, "in use")
	first.Signal(syscall.SIGINT)
	first.Signal(syscall.SIGCONT)
	first.Expect(130, "saved a checkpoint")

	second := s.train(append(state, "--workers", "2")...)
	s.advance(100)
	second.Kill()
	s.train(append(state, "--l2", "0.5")...).Expect(2, "--l2")
	s.train(state...).Expect(0, "resuming")
	want := undisturbed(t, s.data, s.fit)
	want.expect(t, s.out(), s.tracePath())

	must(t, os.Remove(s.out()))
	s.train(state...).Expect(0, "the job is finished")
	want.expect(t, s.out(), s.tracePath())
}

// children lists a process's children, on Linux.
func children(t *testing.T, pid int) (pids []int) {
	lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", pid))
	if len(lists) == 0 {
		t.Skip("this test needs Linux's list of a process's children")
	}
	for _, list := range lists {
		text, _ := os.ReadFile(list)
		for field := range strings.FieldsSeq(string(text)) {
			child, err := strconv.Atoi(field)
			must(t, err)
			pids = append(pids, child)
		}
	}
	return pids
}

func running(pid int) bool {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	return err == nil && !strings.Contains(string(stat), ") Z ")
}

func TestTrainIsPrivateAndLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGKILL} {
		s := newSolo(t, endlessFit)
		train := s.train("--workers", "2")
		s.advance(2)
		workers := children(t, train.PID())
		must(t, syscall.Kill(workers[0], syscall.SIGKILL))
		train.AwaitOutput("a worker process died")
		s.advance(50)
		workers = children(t, train.PID())
		for _, entry := range s.leftovers() {
			if info, err := entry.Info(); err != nil || info.Mode().Perm() != 0o700 {
				t.Errorf("other users may enter %s (%v)", entry.Name(), err)
			}
		}
		for _, pid := range append(workers, train.PID()) {
			if hasNetworkSocket(t, pid) {
				t.Errorf("process %d has a TCP socket", pid)
			}
		}

		train.Signal(signal)
		train.Wait()
		for _, pid := range workers {
			eventually(t, "the workers to end", func() bool { return !running(pid) })
		}
		if signal == syscall.SIGKILL {
			s.fit = steadyFit(200)
			s.train().Expect(0)
		}
		if left := s.leftovers(); len(left) > 0 {
			t.Errorf("%v left %v", signal, left)
		}
	}
}

func hasNetworkSocket(t *testing.T, pid int) bool {
	tcp := readFile(t, "/proc/net/tcp")
	tcp6, _ := os.ReadFile("/proc/net/tcp6")
	files, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", pid))
	for _, file := range files {
		target, _ := os.Readlink(file)
		if inode, ok := strings.CutPrefix(target, "socket:["); ok && strings.Contains(string(tcp)+string(tcp6), " "+strings.TrimSuffix(inode, "]")+" ") {
			return true
		}
	}
	return false
}
