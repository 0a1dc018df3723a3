package local

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"

	"github.com/ppgd/ppgd/internal/cluster/job"
)

// maxRestarts is how often a worker process that crashed is started again: enough for a chance kill, while
// a crash that always comes back soon ends the run.
const maxRestarts = 3

func (o Options) runChildren(ctx context.Context, at job.Locator, home *home) error {
	memoryBytes, err := o.divideMemory(ctx)
	if err != nil {
		return err
	}
	failures := make([]error, o.Workers)
	var children sync.WaitGroup
	for i := range o.Workers {
		children.Go(func() {
			for start := 0; start <= maxRestarts; start++ {
				socket := home.socket(fmt.Sprintf("%d.%d", i, start))
				if failures[i] = o.runChild(ctx, at, socket, o.threads(i), memoryBytes); failures[i] == nil {
					return
				}
				slog.Warn("a worker process died", "cause", failures[i])
			}
		})
	}
	children.Wait()
	if slices.Contains(failures, nil) {
		return nil
	}
	return fmt.Errorf("every worker process died %d times: %w", maxRestarts+1, failures[0])
}

// runChild returns nil unless the process crashed.
func (o Options) runChild(ctx context.Context, at job.Locator, socket string, threads int, memoryBytes int64) error {
	args := slices.Concat(o.Command[1:], []string{
		"--etcd", at.Etcd.Endpoints[0], "--job", at.Name, "--listen", "unix://" + socket,
		"--threads", strconv.Itoa(threads), "--memory", strconv.FormatInt(memoryBytes, 10), "--coordinator-timeout", "0",
	})
	cmd := exec.CommandContext(ctx, o.Command[0], args...)
	cmd.Env = slices.DeleteFunc(os.Environ(), isFlagVariable)
	cmd.Stderr = os.Stderr
	// In a group of its own, a worker misses Ctrl-C, which is the coordinator's to handle.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	// The pipe closes however this process ends, and the worker with it.
	if _, err := cmd.StdinPipe(); err != nil {
		return err
	}
	err := cmd.Run()
	if ctx.Err() != nil {
		return nil
	}
	return err
}

// isFlagVariable picks the variables that would set a worker's flags to those meant for `ppgd train`.
func isFlagVariable(variable string) bool {
	return strings.HasPrefix(variable, "PPGD_") && !strings.HasPrefix(variable, "PPGD_KERNEL=")
}
