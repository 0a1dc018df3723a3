package chaos

import (
	"encoding/json"
	"flag"
	"maps"
	"math"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/ppgd/ppgd/internal/testing/clustertest"
	"github.com/ppgd/ppgd/model"
)

var firstRelease = flag.String("first-release", "", "make the fixtures of interrupted jobs anew, with this binary of release bb46c80")

// An interruptedJob is what an earlier release left in etcd, and where it went on to when left alone.
type interruptedJob struct {
	Keys      map[string][]byte `json:"keys"`
	Penalty   string            `json:"penalty"`
	Lambda    float64           `json:"lambda"`
	Objective float64           `json:"objective"`
}

// The fixtures' shards are gone, so the data must also be converted as that release did it.
func TestAJobOfTheFirstReleaseResumes(t *testing.T) {
	t.Parallel()
	for name, iteration := range map[string]int{"before-a-checkpoint": -1, "on-the-path": 12} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c, path := upgradedJob(t), "testdata/interrupted-1-"+name+".json"
			if *firstRelease != "" {
				text, err := json.Marshal(interrupt(t, iteration))
				must(t, err)
				must(t, os.WriteFile(path, append(text, '\n'), 0o600))
			}
			var job interruptedJob
			must(t, json.Unmarshal(readFile(t, path), &job))
			client := c.etcd.Client("", "")
			for _, key := range slices.Sorted(maps.Keys(job.Keys)) {
				_, err := client.Put(t.Context(), key, string(job.Keys[key]))
				must(t, err)
			}
			c.hurry()
			w, leader := c.worker(), c.coordinator()
			leader.Expect(0)
			w.Expect(0)
			if resumed := strings.Contains(leader.Output(), "resuming"); resumed != (iteration >= 0) {
				t.Errorf("whether the job resumed from a checkpoint is %v", resumed)
			}
			// The solver may take other steps than it did, but on the same problem.
			m, err := model.Load(c.out())
			must(t, err)
			if m.Fit.Settings.Penalty != job.Penalty || math.Abs(m.Fit.Lambda/job.Lambda-1) > 1e-9 || math.Abs(m.Fit.Objective/job.Objective-1) > 0.005 {
				t.Errorf("the fit ended at %s, λ %v and %v, and not at %s, λ %v and %v",
					m.Fit.Settings.Penalty, m.Fit.Lambda, m.Fit.Objective, job.Penalty, job.Lambda, job.Objective)
			}
		})
	}
}

func upgradedJob(t *testing.T) *cluster {
	c := newCluster(t, words("--path", "8", "--cv", "3"))
	c.data = append(c.data, "--drop", "region,logins_per_week")
	return c
}

// interrupt runs the first release past an iteration or, at -1, until it waits for workers to load shards.
func interrupt(t *testing.T, iteration int) (job interruptedJob) {
	c := upgradedJob(t)
	urls, _ := c.etcd.Route()
	start := func(args ...[]string) *clustertest.Process {
		return clustertest.Start(t, exec.Command(*firstRelease, slices.Concat(slices.Concat(args...), words("--etcd", urls[0], "--job", c.name))...))
	}
	lead := slices.Concat(words("coordinator", "--out", c.out(), "--trace", c.tracePath()), c.data, c.fit)
	link := clustertest.NewProxy(t, c.path("worker.sock"))
	link.SetRoundTrip(c.roundTrip)
	start(words("worker", "--listen", "unix://"+c.path("worker.sock"), "--advertise", link.Address))
	var leader *clustertest.Process
	if iteration < 0 {
		leader = start(lead, words("--min-workers", "2"))
		leader.AwaitOutput("for 1 worker")
	} else {
		leader = start(lead)
		c.advance(iteration + 1)
	}
	leader.Signal(syscall.SIGTERM)
	leader.Expect(143)

	keys, err := c.etcd.Client("", "").Get(t.Context(), "/", clientv3.WithPrefix())
	must(t, err)
	job.Keys = map[string][]byte{}
	for _, kv := range keys.Kvs {
		if kv.Lease == 0 {
			job.Keys[string(kv.Key)] = kv.Value
		}
	}
	link.SetRoundTrip(0)
	start(lead).Expect(0)
	m, err := model.Load(c.out())
	must(t, err)
	job.Penalty, job.Lambda, job.Objective = m.Fit.Settings.Penalty, m.Fit.Lambda, m.Fit.Objective
	return job
}
