package fit

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/compute/round"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

var writeFixture = flag.Bool("write-fixture", false, "write the fixture of a new state format")

func snapshot(t *testing.T, run *Run) *bytes.Buffer {
	t.Helper()
	var b bytes.Buffer
	if _, err := run.Snapshot().WriteTo(&b); err != nil {
		t.Fatal(err)
	}
	return &b
}

// lossy fails one round in the given period.
type lossy struct {
	round.Runner
	calls, period int
}

var errLost = errors.New("lost round")

func (l *lossy) Run(ctx context.Context, request *ppgdpb.Request) (*ppgdpb.Reply, error) {
	if l.calls++; l.calls%l.period == 0 {
		return nil, errLost
	}
	return l.Runner.Run(ctx, request)
}

func TestSameBytesAfterAnyResumeOrLostRound(t *testing.T) {
	for name, spec := range map[string]Spec{
		"logistic":          {Path: 6, CV: new(3), Balance: true},
		"squared":           {},
		"squared-hinge":     {Penalty: "capped-l1", Path: 4, CV: new(2), Folds: "stratified"},
		"multinomial":       {Penalty: "l1", Path: 4, CV: new(2), MaxFeatures: 4},
		"poisson":           {Penalty: "mcp", Lambda: new(0.05)},
		"negative-binomial": {Penalty: "l1", Path: 4, CV: new(2)},
		"gamma":             {Penalty: "l1", Lambda: new(0.05), StandardErrors: true},
		"huber":             {Solver: "ppgd-plain", Path: 3, CV: new(2), MaxIter: new(8)},
	} {
		spec.Loss = name
		data := generate(1, 1200, name)
		if name == "squared" {
			// With so many rows, the path has no lane for all of them.
			data = generate(1, 6000, name)
		}
		data.assertResumes(t, spec)
	}
}

// assertResumes restores a run before every step, and loses some of its rounds.
func (d table) assertResumes(t *testing.T, spec Spec) {
	t.Helper()
	want := modelBytes(t, d.fit(t, spec))

	m, runner := d.runner(t, 3)
	run, _ := New(spec, m, runner)
	for unreliable := (&lossy{Runner: runner, period: 97}); !run.Done(); {
		next, _ := New(spec, m, unreliable)
		if err := next.Restore(snapshot(t, run)); err != nil {
			t.Fatal(err)
		}
		if (run.state.Stage != unstarted || len(run.state.Expansion.Searches) > 0) && modelBytes(t, next.Model()) != modelBytes(t, run.Model()) {
			t.Fatalf("%s: the model so far differs after a restore", spec.Loss)
		}
		if err := next.Step(t.Context()); err != nil && !errors.Is(err, errLost) {
			t.Fatal(err)
		}
		run = next
	}
	if got := modelBytes(t, run.Model()); got != want {
		t.Errorf("%s: got\n%s\nwant\n%s", spec.Loss, got, want)
	}
}

func TestStoppedRunGivesItsBestSoFar(t *testing.T) {
	run := generate(1, 300, "logistic").start(t, Spec{Penalty: "l1", Path: 30})
	for run.state.Stage == unstarted || len(run.state.Paths[0]) < 10 {
		if err := run.Step(t.Context()); err != nil {
			t.Fatal(err)
		}
	}
	if m := run.Model(); m.Fit.Status != "stopped" || m.Nonzeros() == 0 || m.Fit.Lambda != m.Selection.Path[m.Selection.Chosen].Lambda {
		t.Errorf("got %+v", m.Fit)
	}
}

// Each fixture is a state in the middle of a path, as a release wrote it.
func TestEveryStateFormatResumes(t *testing.T) {
	data := generate(1, 120, "logistic")
	for file, spec := range map[string]Spec{
		"testdata/state-v1.bin":          {Penalty: "l1", Path: 4, CV: new(2), Balance: true},
		"testdata/state-v1-momentum.bin": {Penalty: "l1", Path: 4, CV: new(2), Solver: "apg"},
		"testdata/state-v1-default.bin":  {},
		"testdata/state-v2.bin":          {CV: new(2)},
	} {
		run := data.start(t, spec)
		if strings.Contains(file, "v1") {
			spec = WithDefaults(spec, 0)
		} else if *writeFixture {
			for run.state.Stage == unstarted || len(run.state.Paths[0]) < 2 || run.state.Step != following || run.Progress().Point != 3 {
				if err := run.Step(t.Context()); err != nil {
					t.Fatal(err)
				}
			}
			if err := os.WriteFile(file, snapshot(t, run).Bytes(), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		saved, err := os.ReadFile(file)
		if err == nil {
			err = run.Restore(bytes.NewReader(saved))
		}
		if err != nil || run.Progress().Point != 3 {
			t.Fatalf("%s: restored %+v, %v", file, run.state, err)
		}
		if got, want := finish(t, run), data.fit(t, spec); math.Abs(got.Fit.Objective-want.Fit.Objective) > 1e-9 {
			t.Errorf("%s: resumed to %.12g, want %.12g", file, got.Fit.Objective, want.Fit.Objective)
		}
	}
}
