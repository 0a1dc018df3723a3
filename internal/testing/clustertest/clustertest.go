// Package clustertest gives tests the real parts of a cluster, and ways to break them from outside.
// Everything that it starts listens on loopback or on a Unix socket, and ends with the test.
package clustertest

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/ppgd/ppgd/internal/cluster/embedded"
	"github.com/ppgd/ppgd/internal/cluster/etcd"
	"github.com/ppgd/ppgd/internal/cluster/job"
)

// Deadline is how long a test waits for anything. It is generous, as it only ends a test that has failed.
const Deadline = 2 * time.Minute

// Dir returns a temporary folder whose path is short enough for sockets.
func Dir(tb testing.TB) string {
	tb.Helper()
	return dirIn(tb, "")
}

func dirIn(tb testing.TB, parent string) string {
	tb.Helper()
	dir, err := os.MkdirTemp(parent, "ppgd-test") //nolint:usetesting // TempDir puts the test's name in the path.
	Must(tb, err)
	tb.Cleanup(func() { os.RemoveAll(dir) })
	return dir
}

// Must ends the test on an error.
func Must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// Eventually waits for a condition.
func Eventually(tb testing.TB, what string, met func() bool) {
	tb.Helper()
	for start := time.Now(); !met(); time.Sleep(10 * time.Millisecond) {
		if time.Since(start) > Deadline {
			tb.Fatalf("gave up waiting for %s", what)
		}
	}
}

// Embedded starts an etcd in this process, and returns the place of a job in it.
func Embedded(tb testing.TB) job.Locator {
	tb.Helper()
	dir := Dir(tb)
	options := embedded.Options{Dir: filepath.Join(dir, "data"), Socket: filepath.Join(dir, "etcd.sock")}
	server, err := embedded.Start(tb.Context(), options, nil)
	Must(tb, err)
	tb.Cleanup(server.Close)
	return job.Locator{Etcd: etcd.Config{Endpoints: []string{options.Endpoint()}}, Name: "test"}
}

// Open connects to a job until the test ends.
func Open(tb testing.TB, at job.Locator) *job.Job {
	tb.Helper()
	j, err := job.Open(tb.Context(), at)
	Must(tb, err)
	tb.Cleanup(j.Close)
	return j
}

// Stand enters a job's election until the test ends.
func Stand(tb testing.TB, j *job.Job) *job.Term {
	tb.Helper()
	term, err := j.Stand(tb.Context(), Deadline)
	Must(tb, err)
	tb.Cleanup(term.Revoke)
	return term
}
