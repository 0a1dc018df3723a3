package monitor

import (
	"io"
	"math"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/progress"
	"github.com/ppgd/ppgd/internal/testing/browsertest"
)

func serve(t *testing.T, subject Subject, profiles bool) *Server {
	t.Helper()
	server, err := Serve("127.0.0.1:0", subject, profiles)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Close)
	return server
}

func expect(t *testing.T, s *Server, request string, status int, lines ...string) {
	t.Helper()
	method, path, _ := strings.Cut(request, " /")
	r, err := http.NewRequestWithContext(t.Context(), method, s.URL()+path, nil)
	if err != nil {
		t.Fatal(err)
	}
	response, err := http.DefaultClient.Do(r)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != status {
		t.Fatalf("%s: status %d, error %v; want %d", request, response.StatusCode, err, status)
	}
	for _, line := range lines {
		if !slices.Contains(strings.Split(string(body), "\n"), line) {
			t.Errorf("%s lacks the line %q:\n%s", request, line, body)
		}
	}
}

func training(iteration int, workers ...string) progress.Job {
	job := progress.Job{
		Name: "<i>job</i>", Phase: progress.Training, Rows: 1000, Shards: 12, Reassignments: 4,
		Step:   progress.Step{Iteration: iteration, Objective: 1 / float64(iteration+1), Nonzeros: 7, Lambda: 0.01},
		Rounds: 9, Bytes: 4096, LastRound: 250 * time.Millisecond,
	}
	for _, id := range workers {
		job.Workers = append(job.Workers, progress.Worker{ID: id, Shards: 12 / len(workers), RowsPerSecond: 2000})
	}
	return job
}

func TestOnlyTheLeaderIsReady(t *testing.T) {
	job := NewJob()
	server := serve(t, job, false)
	expect(t, server, "GET /readyz", http.StatusServiceUnavailable, "starting")
	job.Observe(progress.Job{Phase: progress.Standby})
	expect(t, server, "GET /healthz", http.StatusOK, "ok")
	expect(t, server, "GET /readyz", http.StatusServiceUnavailable, "standby")
	expect(t, server, "GET /metrics", http.StatusOK, "ppgd_leader 0", "ppgd_objective NaN", "ppgd_checkpoint_age_seconds NaN")
	job.Observe(progress.Job{Phase: progress.Waiting})
	expect(t, server, "GET /readyz", http.StatusOK, "waiting")
	job.Observe(progress.Job{Phase: progress.Loading})
	if age := job.unsavedSeconds(); !(age >= 0) {
		t.Errorf("before the first checkpoint its age is %v, on which no alert fires", age)
	}
}

func TestMetrics(t *testing.T) {
	job := NewJob()
	job.Observe(training(3, "a", "b"))
	expect(t, serve(t, job, false), "GET /metrics", http.StatusOK,
		"ppgd_leader 1", "ppgd_objective 0.25", "ppgd_iteration 3", "ppgd_nonzeros 7", "ppgd_round_seconds 0.25",
		"ppgd_bytes_total 4096", "ppgd_workers 2", "ppgd_reassignments_total 4", "ppgd_rows_per_second 4000")
}

func TestWorker(t *testing.T) {
	worker := func(state progress.WorkerState) *Server {
		return serve(t, NewWorker(func() progress.WorkerState { return state }), false)
	}
	expect(t, worker(progress.WorkerState{}), "GET /readyz", http.StatusServiceUnavailable)
	server := worker(progress.WorkerState{Ready: true, Shards: 3, Rounds: 5})
	expect(t, server, "GET /readyz", http.StatusOK)
	expect(t, server, "GET /metrics", http.StatusOK, "ppgd_worker_shards 3", "ppgd_worker_rounds_total 5")
}

func TestNothingMoreIsServedThanAskedFor(t *testing.T) {
	server := serve(t, NewJob(), false)
	expect(t, server, "POST /", http.StatusMethodNotAllowed)
	expect(t, server, "GET /debug/pprof/", http.StatusNotFound)
	server = serve(t, NewJob(), true)
	expect(t, server, "GET /debug/pprof/heap", http.StatusOK)
	expect(t, server, "GET /debug/pprof/cmdline", http.StatusNotFound)
}

func TestABarePortIsBadUsage(t *testing.T) {
	if _, err := Serve("8080", NewJob(), false); !fault.IsInput(err) {
		t.Errorf("got %v, want an input error", err)
	}
}

func TestCurveIsBoundedAndKeepsBothEnds(t *testing.T) {
	var c curve
	for i := range 100 * curveSamples {
		c.add(sample{i, float64(i)})
		if s := c.samples(); len(s) > curveSamples+1 || len(s) < min(i, curveSamples/2) || s[0].Iteration != 0 || s[len(s)-1].Iteration != i {
			t.Fatalf("after iteration %d: %d samples, from %v to %v", i, len(s), s[0], s[len(s)-1])
		}
	}
	c.add(sample{1, 0.5})
	c.add(sample{2, math.NaN()})
	if got, want := c.samples(), []sample{{0, 0}, {1, 0.5}}; !slices.Equal(got, want) {
		t.Errorf("after going back to a checkpoint: %v, want %v", got, want)
	}
}

func TestPageFollowsAJobToItsEnd(t *testing.T) {
	job := NewJob()
	server := serve(t, job, false)
	page := browsertest.Open(t, server.URL())
	page.Await(`document.querySelector("#phase").textContent == "starting"`)

	job.Observe(progress.Job{Phase: progress.Converting, Completed: 1, Total: 4})
	page.Await(`document.querySelector("#progress").innerText.includes("25%")`)

	for i := range 20 {
		job.Observe(training(i, "<b>a</b>", "b", "c"))
	}
	job.Observe(training(20, "<b>a</b>", "c"))
	page.Await(`document.querySelector("#curve polyline")?.points.length == 21`)
	names := browsertest.Eval[[]string](page, `[...document.querySelectorAll("#name, #workers tr:not(.lost) td:first-child")].map(e => e.innerText)`)
	if want := []string{"<i>job</i>", "<b>a</b>", "c"}; !slices.Equal(names, want) {
		t.Errorf("the page names %q, want %q", names, want)
	}
	page.Await(`document.querySelector("#workers .lost td").innerText == "b"`)
	page.Check("training")

	server.Close()
	page.Await(`document.querySelector("#phase").textContent == "unreachable" && document.querySelector("#curve polyline")`)
}
