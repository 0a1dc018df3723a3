package harness

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"runtime/debug"
	"syscall"
)

// Usage is what a process took from start to end. Where it has children, that is the processor time of all
// and the peak of the largest. Peaks are right only on Linux.
type Usage struct {
	PeakBytes  int64
	CPUSeconds float64
	// TrafficBytes is all that its own link carried both ways, with the headers of packets and its calls to etcd.
	TrafficBytes int64
}

// forgetPeakMemory resets this process's peak memory, which Linux would count as its children's.
func forgetPeakMemory() error {
	if runtime.GOOS != "linux" {
		return nil
	}
	debug.FreeOSMemory()
	return os.WriteFile("/proc/self/clear_refs", []byte("5"), 0)
}

type process struct {
	host   host
	cmd    *exec.Cmd
	stderr bytes.Buffer
	ended  chan struct{}
	err    error
}

func (h host) start(ctx context.Context, command ...string) *process {
	p := &process{host: h, cmd: h.command(ctx, command...), ended: make(chan struct{})}
	p.cmd.Stderr = &p.stderr
	go func() {
		p.err = p.cmd.Run()
		close(p.ended)
	}()
	return p
}

func (p *process) wait() (Usage, error) {
	if <-p.ended; p.err != nil {
		return Usage{}, fmt.Errorf("%s: %w\n%s", p.cmd, p.err, &p.stderr)
	}
	state := p.cmd.ProcessState
	traffic, err := p.host.traffic()
	return Usage{state.SysUsage().(*syscall.Rusage).Maxrss << 10, (state.UserTime() + state.SystemTime()).Seconds(), traffic}, err
}
