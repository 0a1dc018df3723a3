package coordinator

import (
	"errors"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/fault"
)

// Each life is a list of events, each followed by the state that it leads to.
func TestTheLivesOfACoordinator(t *testing.T) {
	for name, life := range map[string]string{
		"a first leader":      "elected preparing, defined starting, stepped advancing, stepped advancing",
		"a successor":         "elected preparing, defined starting, restored resumed, stepped advancing",
		"deposed and elected": "elected preparing, termEnded deposed, elected preparing, defined starting",
		"a lost iterate":      "elected preparing, defined starting, stepped advancing, termEnded deposed, elected preparing",
	} {
		s := standby
		for step := range strings.SplitSeq(life, ", ") {
			e, want, _ := strings.Cut(step, " ")
			if s.on(event(e)); s != state(want) {
				t.Fatalf("%s: %s led to %s, not %s", name, e, s, want)
			}
			if got := s.hasIterate(); got != (e == "stepped" || e == "restored") {
				t.Errorf("%s: after %s, hasIterate is %v", name, e, got)
			}
		}
	}
}

func TestOnlyALeaderThatDefinedTheJobSteps(t *testing.T) {
	for _, s := range []state{standby, preparing, deposed} {
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("a step was allowed, and led to %s", s)
				}
			}()
			s.on(stepped)
		}()
	}
}

func TestWhatAStandbyDoesNext(t *testing.T) {
	const term = 10
	ahead, self := job.Coordinator{Term: 5}, job.Coordinator{Term: term}
	for _, c := range []struct {
		name    string
		running []job.Coordinator
		outcome *job.Outcome
		leads   bool
		err     string
	}{
		{name: "behind a leader", running: []job.Coordinator{ahead, self}},
		{name: "first in line", running: []job.Coordinator{self}, leads: true},
		{name: "its lease ran out", running: []job.Coordinator{ahead}, err: "no longer leads"},
		{name: "finished while it was frozen", outcome: &job.Outcome{Ending: job.Finished, Revision: 12}, err: "is finished"},
		{name: "takes a finished job further", running: []job.Coordinator{self}, outcome: &job.Outcome{Ending: job.Finished, Revision: 8}, leads: true},
		{name: "failed since", running: []job.Coordinator{self}, outcome: &job.Outcome{Ending: job.Failed, Error: "no label", Revision: 12}, err: "churn failed: no label"},
		{name: "cancelled since", running: []job.Coordinator{self}, outcome: &job.Outcome{Ending: job.Cancelled, Revision: 12}, err: "was stopped"},
		{name: "a rerun of a failed job", running: []job.Coordinator{self}, outcome: &job.Outcome{Ending: job.Failed, Revision: 8}, leads: true},
	} {
		leads, err := wins("churn", &job.View{Revision: 20, Coordinators: c.running, Outcome: c.outcome}, term, &job.Outcome{Revision: 8})
		if leads != c.leads || (err == nil) != (c.err == "") || err != nil && !strings.Contains(err.Error(), c.err) {
			t.Errorf("%s: got %v and %v", c.name, leads, err)
		}
	}
}

func TestWhichErrorsEndAJobForGood(t *testing.T) {
	bad, passing := fault.Inputf("no label"), errors.New("a timeout")
	for _, c := range []struct {
		state   state
		err     error
		existed bool
		want    job.Ending
	}{
		{preparing, bad, false, job.Failed},
		{preparing, bad, true, ""},
		{advancing, bad, true, job.Failed},
		{advancing, passing, true, ""},
		{advancing, job.ErrDeposed, true, ""},
		{starting, errStopRequested, false, job.Cancelled},
	} {
		var got job.Ending
		if outcome := c.state.outcomeOf(c.err, c.existed); outcome != nil {
			got = outcome.Ending
		}
		if got != c.want {
			t.Errorf("%+v: the ending is %q", c, got)
		}
	}
}

func TestOnlyANewerViewCanShowThatAJobWasDeleted(t *testing.T) {
	c := &coordinator{job: &job.Job{Name: "churn"}}
	for i, view := range []*job.View{{Revision: 1}, {Revision: 5, Definition: &job.Definition{}}, {Revision: 4}, {Revision: 6}} {
		if err := c.check(view); (err != nil) != (i == 3) {
			t.Errorf("view %d gave %v", i, err)
		}
	}
}
