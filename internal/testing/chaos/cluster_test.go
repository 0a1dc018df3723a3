package chaos

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/ppgd/ppgd/internal/cluster/control"
	"github.com/ppgd/ppgd/internal/cluster/mtls"
	"github.com/ppgd/ppgd/internal/testing/clitest"
	"github.com/ppgd/ppgd/internal/testing/clustertest"
	"github.com/ppgd/ppgd/internal/ui/trace"
)

var (
	must       = clustertest.Must
	eventually = clustertest.Eventually

	example   = filepath.Join(clitest.Root(), "examples", "churn.csv")
	dataFlags = []string{"--label", "churned", "--shard-rows", "128"}
	// pathFit has the most state to lose: a nonconvex path with cross-validation.
	pathFit = []string{"--penalty", "capped-l1", "--path", "12", "--cv", "3"}
	// longFit lasts half a minute at the usual latency, and a moment without.
	longFit = steadyFit(500)
	// endlessFit runs until it is stopped.
	endlessFit = steadyFit(1 << 30)
)

const usualRoundTrip = 30 * time.Millisecond

type report = control.Report

// steadyFit has a known number of iterations, of one or two rounds each.
func steadyFit(iterations int) []string {
	return []string{"--solver", "ppgd-plain", "--penalty", "capped-l1", "--lambda", "0.001", "--cap", "0.1", "--step", "0.01",
		"--tol", "0", "--max-iter", fmt.Sprint(iterations)}
}

// TestMain runs more tests at once than there are cores, as they spend most of their time waiting.
func TestMain(m *testing.M) {
	if err := flag.Set("test.parallel", "6"); err != nil {
		panic(err)
	}
	// Children would inherit a SIGHUP that nohup ignores, but not one that is handled.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP)
	m.Run()
}

func ppgd(tb testing.TB, args ...[]string) *exec.Cmd {
	return exec.Command(clitest.Binary(tb), slices.Concat(args...)...)
}

func words(list ...string) []string { return list }

func run(tb testing.TB, code int, args ...[]string) *clustertest.Process {
	tb.Helper()
	p := clustertest.Start(tb, ppgd(tb, args...))
	p.Expect(code)
	return p
}

func readFile(tb testing.TB, path string) []byte {
	tb.Helper()
	data, err := os.ReadFile(path)
	must(tb, err)
	return data
}

// readTrace returns the whole lines of a trace, which may be absent or in the middle of a write.
func readTrace(tb testing.TB, path string) (lines []trace.Line) {
	tb.Helper()
	data, _ := os.ReadFile(path)
	for text := range bytes.Lines(data[:bytes.LastIndexByte(data, '\n')+1]) {
		var line trace.Line
		must(tb, json.Unmarshal(text, &line))
		lines = append(lines, line)
	}
	return lines
}

// A result is what a job leaves.
type result struct {
	model []byte
	trace []trace.Line
}

// undisturbed trains on one worker in one process.
func undisturbed(tb testing.TB, args ...[]string) result {
	tb.Helper()
	dir := tb.TempDir()
	out, tracePath := filepath.Join(dir, "model.json"), filepath.Join(dir, "trace.jsonl")
	run(tb, 0, words("train", "--threads", "1", "--out", out, "--trace", tracePath), slices.Concat(args...))
	return result{readFile(tb, out), readTrace(tb, tracePath)}
}

// expect compares a model byte for byte, and a trace in all but its costs.
func (want result) expect(tb testing.TB, out, tracePath string) {
	tb.Helper()
	if got := readFile(tb, out); !bytes.Equal(got, want.model) {
		tb.Fatalf("the model differs from that of an undisturbed run:\n%s\nwant\n%s", got, want.model)
	}
	got := readTrace(tb, tracePath)
	for i := range min(len(got), len(want.trace)) {
		a, b := got[i], want.trace[i]
		if a.Iteration != b.Iteration || a.Objective != b.Objective || a.Nonzeros != b.Nonzeros || i > 0 && a.Rounds < got[i-1].Rounds {
			tb.Fatalf("line %d of the trace is %+v, want %+v", i, a, b)
		}
	}
	if len(got) != len(want.trace) {
		tb.Fatalf("the trace has %d lines, want %d", len(got), len(want.trace))
	}
}

// A cluster is one job and the processes started for it.
type cluster struct {
	tb   testing.TB
	etcd *clustertest.Etcd
	dir  string
	name string
	// data and fit are the coordinator's arguments, and access those of every command.
	data, fit, access []string
	// links holds further flags of every coordinator and worker, and leading those of coordinators alone.
	links, leading  []string
	lease, interval string
	env             []string
	// roundTrip is the latency to each new worker. It makes a job last without using the processor.
	roundTrip time.Duration
	// held cuts the links to all workers while it is set.
	held atomic.Bool

	coordinators, workers []*node
}

// A node is a process with links of its own, which can be cut apart from those of the others.
type node struct {
	*clustertest.Process
	cutEtcd func() (heal func())
	// link leads to a worker.
	link *clustertest.Proxy
}

func newCluster(tb testing.TB, fit []string) *cluster {
	return newJob(tb, clustertest.StartEtcd(tb, 1, mtls.Files{}), "job", fit)
}

func newJob(tb testing.TB, etcd *clustertest.Etcd, name string, fit []string) *cluster {
	return &cluster{
		tb: tb, etcd: etcd, dir: clustertest.Dir(tb), name: name, data: append(words(example), dataFlags...), fit: fit,
		lease: "2s", interval: "100ms", roundTrip: usualRoundTrip,
	}
}

func (c *cluster) path(name string) string { return filepath.Join(c.dir, name) }
func (c *cluster) out() string             { return c.path("model.json") }
func (c *cluster) tracePath() string       { return c.path("trace.jsonl") }

// shard makes the job's data a shard folder, and returns its shard files.
func (c *cluster) shard() []string {
	run(c.tb, 0, words("shard", "--out", c.path("shards")), c.data)
	c.data = words(c.path("shards"))
	return shardFiles(c.tb, c.path("shards"))
}

func (c *cluster) start(args ...[]string) *node {
	urls, cut := c.etcd.Route()
	cmd := ppgd(c.tb, slices.Concat(args...), words("--etcd", strings.Join(urls, ","), "--job", c.name), c.access)
	cmd.Dir, cmd.Env = c.dir, append(os.Environ(), c.env...)
	return &node{Process: clustertest.Start(c.tb, cmd), cutEtcd: cut}
}

func (c *cluster) coordinator(extra ...string) *node {
	n := c.start(words("coordinator"), c.data, c.fit,
		words("--out", c.out(), "--trace", c.tracePath(), "--lease", c.lease, "--checkpoint-interval", c.interval), c.links, c.leading, extra)
	c.coordinators = append(c.coordinators, n)
	return n
}

func (c *cluster) worker(extra ...string) *node {
	socket := c.path(fmt.Sprintf("%d.sock", len(c.workers)))
	link := clustertest.NewSocketProxy(c.tb, socket)
	link.SetRoundTrip(c.roundTrip)
	link.CutWhile(&c.held)
	n := c.start(words("worker", "--listen", "unix://"+socket, "--advertise", link.Address, "--lease", c.lease, "--threads", "1"), c.links, extra)
	n.link = link
	c.workers = append(c.workers, n)
	return n
}

// part cuts each of some workers off from all others, both ways. All still reach the leader and etcd.
func (c *cluster) part(workers ...*node) (heal func()) {
	var heals []func()
	for _, w := range workers {
		for _, other := range c.workers {
			heals = append(heals, w.link.CutFrom(other.Process), other.link.CutFrom(w.Process))
		}
	}
	return clustertest.Together(heals...)
}

// secure gives the processes that start from now on mutual TLS, with one certificate for all.
func (c *cluster) secure() {
	files := clustertest.Certificates(c.tb, "ppgd")
	c.links = words("--tls-ca", files.CA, "--tls-cert", files.Cert, "--tls-key", files.Key)
	c.leading = append(c.leading, "--tls-server-name", "ppgd")
}

// hurry takes the latency away, once a test has done its damage.
func (c *cluster) hurry() {
	c.roundTrip = 0
	for _, w := range c.workers {
		w.link.SetRoundTrip(0)
	}
}

func (c *cluster) iteration() int { return len(readTrace(c.tb, c.tracePath())) - 1 }

// advance waits for the job to do so many more iterations.
func (c *cluster) advance(iterations int) {
	c.tb.Helper()
	target := c.iteration() + iterations
	eventually(c.tb, fmt.Sprint("iteration ", target), func() bool { return c.iteration() >= target })
}

// awaitStatus runs `ppgd status` until its report meets a condition.
func (c *cluster) awaitStatus(what string, met func(report) bool) (last report) {
	c.tb.Helper()
	urls, _ := c.etcd.Route()
	eventually(c.tb, what, func() bool {
		cmd := ppgd(c.tb, words("status", "--json", "--etcd", strings.Join(urls, ","), "--job", c.name), c.access)
		cmd.Env = append(os.Environ(), c.env...)
		output, err := cmd.Output()
		if last = (report{}); err == nil && json.Unmarshal(output, &last) == nil && met(last) {
			return true
		}
		time.Sleep(100 * time.Millisecond)
		return false
	})
	return last
}

func (c *cluster) awaitCheckpoint() {
	c.tb.Helper()
	c.awaitStatus("a checkpoint", func(r report) bool { return r.CheckpointAgeSeconds != nil })
}

// finish lets the job end, and checks that it did as an undisturbed one does.
func (c *cluster) finish(survivors ...*node) {
	c.tb.Helper()
	c.hurry()
	for _, n := range survivors {
		n.Expect(0)
	}
	undisturbed(c.tb, c.data, c.fit).expect(c.tb, c.out(), c.tracePath())
}
