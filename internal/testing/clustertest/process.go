package clustertest

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// A Process is a program that a test started. It is killed when the test ends, and its output is
// shown if the test failed.
type Process struct {
	tb   testing.TB
	cmd  *exec.Cmd
	done chan struct{}

	mu     sync.Mutex
	output bytes.Buffer
}

// Start runs a command.
func Start(tb testing.TB, cmd *exec.Cmd) *Process {
	tb.Helper()
	p := &Process{tb: tb, cmd: cmd, done: make(chan struct{})}
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = (*outputWriter)(p), (*outputWriter)(p), time.Second
	Must(tb, cmd.Start())
	go func() {
		_ = cmd.Wait() // Wait gives the exit code.
		close(p.done)
	}()
	tb.Cleanup(func() {
		p.Kill()
		if text := p.Output(); tb.Failed() {
			tb.Logf("%s (process %d) ended with %v:\n%s", p, p.PID(), cmd.ProcessState, text[max(len(text)-3000, 0):])
		}
	})
	return p
}

type outputWriter Process

func (w *outputWriter) Write(data []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.output.Write(data)
}

func (p *Process) String() string {
	return filepath.Base(p.cmd.Path) + " " + strings.Join(p.cmd.Args[1:min(2, len(p.cmd.Args))], " ")
}

// PID returns the process's number.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Output returns all that the process has written so far, to stdout and stderr.
func (p *Process) Output() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.String()
}

// Signal sends a signal, unless the process has ended.
func (p *Process) Signal(signal os.Signal) { _ = p.cmd.Process.Signal(signal) }

// Kill ends the process at once.
func (p *Process) Kill() {
	p.Signal(syscall.SIGKILL)
	<-p.done
}

// Ended tells whether the process has ended.
func (p *Process) Ended() bool {
	select {
	case <-p.done:
		return true
	default:
		return false
	}
}

// Wait returns how the process ended.
func (p *Process) Wait() *os.ProcessState {
	p.tb.Helper()
	select {
	case <-p.done:
	case <-time.After(Deadline):
		p.tb.Fatalf("%s (process %d) is still running", p, p.PID())
	}
	return p.cmd.ProcessState
}

// Expect waits for the process to exit with a code, having written some text.
func (p *Process) Expect(code int, texts ...string) {
	p.tb.Helper()
	if got := p.Wait().ExitCode(); got != code {
		p.tb.Fatalf("%s (process %d) exited with %d, want %d", p, p.PID(), got, code)
	}
	for _, text := range texts {
		if !strings.Contains(p.Output(), text) {
			p.tb.Fatalf("%s (process %d) did not say %q", p, p.PID(), text)
		}
	}
}

// AwaitOutput waits for the process to write some text.
func (p *Process) AwaitOutput(text string) {
	p.tb.Helper()
	Eventually(p.tb, "the words "+text, func() bool { return p.Ended() || strings.Contains(p.Output(), text) })
	if !strings.Contains(p.Output(), text) {
		p.tb.Fatalf("%s (process %d) ended without saying %q", p, p.PID(), text)
	}
}
