package chaos

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ppgd/ppgd/internal/cluster/control"
)

func sharesOf(r report, n *node) int {
	i := slices.IndexFunc(r.Workers, func(w control.Worker) bool { return w.Address == n.link.Address && w.State == "active" })
	if i < 0 {
		return -1
	}
	return r.Workers[i].Shards
}

func TestWorkersComeAndGo(t *testing.T) {
	t.Parallel()
	c := newCluster(t, longFit)
	early := c.worker()
	early.AwaitOutput("joined")
	leader := c.coordinator()
	c.advance(2)

	late := c.worker()
	c.awaitStatus("the newcomer to have half", func(r report) bool { return sharesOf(r, late) >= r.Shards/2-1 && r.Shards > 2 })
	early.Signal(syscall.SIGTERM)
	early.Expect(143, "draining")
	c.advance(2)

	late.Kill()
	leader.AwaitOutput("for a worker of job job")
	c.finish(c.worker(), leader)
	c.worker().Expect(0, "the job is done")
}

func TestAWorkerThatWasGivenUpComesBack(t *testing.T) {
	t.Parallel()
	c := newCluster(t, longFit)
	c.lease = "1s"
	only, leader := c.worker(), c.coordinator()
	c.advance(2)
	only.Signal(syscall.SIGSTOP)
	c.awaitStatus("the lease to run out", func(r report) bool { return len(r.Workers) == 0 })
	only.Signal(syscall.SIGCONT)
	c.advance(2)

	heal := only.link.Cut()
	c.awaitStatus("the leader to wait", func(r report) bool { return r.State == "waiting" })
	heal()
	c.finish(leader, only)
}

func TestAHungHandlerLosesItsShardsAndStillExits(t *testing.T) {
	t.Parallel()
	c := newCluster(t, longFit)
	c.lease = "1s"
	shards := c.shard()
	first, leader := c.worker(), c.coordinator()
	c.advance(2)
	undo := jam(t, shards)
	first.Kill()
	hung := c.worker()
	leader.AwaitOutput("no progress in")
	undo()
	c.finish(c.worker(), leader, hung)
}

func TestASlowWorkerLosesShards(t *testing.T) {
	t.Parallel()
	c := newCluster(t, endlessFit)
	fast, slow := c.worker(), c.worker()
	slow.link.SetRoundTrip(8 * usualRoundTrip)
	c.coordinator("--min-workers", "2")
	c.awaitStatus("the slow worker to lose shards", func(r report) bool { return sharesOf(r, slow) >= 0 && sharesOf(r, fast) > 2*sharesOf(r, slow) })
}

func TestNobodyWaitsForEver(t *testing.T) {
	t.Parallel()
	c := newCluster(t, pathFit)
	c.coordinator("--worker-timeout", "600ms").Expect(1, "for a worker of job job", "--worker-timeout")
	c.shard()
	c.coordinator("--worker-timeout", "600ms").Expect(1, "for 1 worker of job job", "--worker-timeout")
	c.worker("--coordinator-timeout", "300ms").Expect(3, "--coordinator-timeout")
}

func TestBadShardsStopTheJobUntilTheyAreMended(t *testing.T) {
	t.Parallel()
	c := newCluster(t, steadyFit(5))
	path := c.shard()[3]
	sound := readFile(t, path)
	flipped := slices.Clone(sound)
	flipped[len(flipped)/2] ^= 1
	for _, damage := range []func() error{func() error { return os.WriteFile(path, flipped, 0o600) }, func() error { return os.Remove(path) }} {
		must(t, damage())
		w := c.worker()
		w.AwaitOutput("joined")
		c.coordinator().Expect(2, filepath.Base(path))
		w.Expect(2, filepath.Base(path))
		if _, err := os.Stat(c.out()); err == nil {
			t.Fatal("damaged data gave a model")
		}
	}
	must(t, os.WriteFile(path, sound, 0o600))
	c.finish(c.worker(), c.coordinator())
}

func TestAMistakeInTheCommandDismissesTheWorkers(t *testing.T) {
	t.Parallel()
	c := newCluster(t, steadyFit(5))
	for _, flag := range words("--label", "--penalty") {
		w := c.worker()
		w.AwaitOutput("joined")
		c.coordinator(flag, "no-such-thing").Expect(2, "no-such-thing")
		w.Expect(2, "no-such-thing")
	}
	c.finish(c.worker(), c.coordinator())
}

func TestWorkersConvertRawFilesAndMayBeLost(t *testing.T) {
	t.Parallel()
	c := newCluster(t, longFit)
	c.splitData()
	c.roundTrip = 200 * time.Millisecond
	killed, frozen, leader := c.worker(), c.worker(), c.coordinator()
	leader.AwaitOutput("converting")
	killed.AwaitOutput("joined")
	frozen.AwaitOutput("joined")
	killed.Kill()
	frozen.Signal(syscall.SIGSTOP)
	if strings.Contains(leader.Output(), "loading") {
		t.Fatal("the conversion ended before its workers were lost")
	}
	c.roundTrip = usualRoundTrip
	fresh := c.worker()
	c.advance(1)

	run(t, 0, words("shard", "--out", c.path("alone")), c.data)
	converted, err := filepath.Glob(c.out() + ".work/job/shards/*/training")
	if err != nil || len(converted) != 1 {
		t.Fatalf("the converted shards are in %v (%v)", converted, err)
	}
	if !slices.EqualFunc(shardFiles(t, converted[0]), shardFiles(t, c.path("alone")), func(a, b string) bool {
		return slices.Equal(readFile(t, a), readFile(t, b))
	}) {
		t.Error("the workers made other shards than `ppgd shard` does")
	}
	c.finish(leader, fresh)
	if _, err := os.Stat(c.out() + ".work"); err == nil {
		t.Error("the finished job left its work folder")
	}
}

func TestANewLeaderGoesOnWithAConversion(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		signal syscall.Signal
		// done matches the receipts of the tasks that must not be done again.
		done string
	}{"killed while parsing": {syscall.SIGKILL, "*.rows.done"}, "terminated while packing": {syscall.SIGTERM, "*.summary.done"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			job := newCluster(t, steadyFit(5))
			job.splitData()
			job.roundTrip = 100 * time.Millisecond
			w, first := job.worker(), job.coordinator()
			receipts := func() []string {
				found, _ := filepath.Glob(job.out() + ".work/job/shards/*/training/_ppgd-work/" + c.done)
				return found
			}
			eventually(t, "some tasks to be done", func() bool { return len(receipts()) >= 2 })
			first.Signal(c.signal)
			first.Wait()
			// A task that is done again replaces its file, and so parts it from this second name.
			var links []string
			for i, receipt := range receipts()[:2] {
				links = append(links, job.path(fmt.Sprint("link", i)))
				must(t, os.Link(strings.TrimSuffix(receipt, ".done"), links[i]))
			}
			before, second := len(receipts()), job.coordinator()
			eventually(t, "more tasks to be done", func() bool { return len(receipts()) > before+1 })
			for _, link := range links {
				var stat syscall.Stat_t
				if must(t, syscall.Stat(link, &stat)); stat.Nlink != 2 {
					t.Error("a task was done again")
				}
			}
			job.finish(second, w)
			if _, err := os.Stat(job.out() + ".work"); err == nil {
				t.Error("the finished job left its work folder")
			}
		})
	}
}

// splitData makes the job's data a folder of ten files.
func (c *cluster) splitData() {
	header, rows, _ := strings.Cut(string(readFile(c.tb, example)), "\n")
	must(c.tb, os.Mkdir(c.path("parts"), 0o700))
	for i, part := range slices.Collect(slices.Chunk(slices.Collect(strings.Lines(rows)), 200)) {
		must(c.tb, os.WriteFile(c.path("parts/"+string(rune('a'+i))+".csv"), []byte(header+"\n"+strings.Join(part, "")), 0o600))
	}
	c.data = append(words(c.path("parts")), dataFlags...)
}
