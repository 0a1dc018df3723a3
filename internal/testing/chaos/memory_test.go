package chaos

import (
	"testing"

	"github.com/ppgd/ppgd/internal/testing/sharedtest"
)

func (r result) rounds() int64 { return r.trace[len(r.trace)-1].Rounds }

func TestLanesTakeTurnsUnderALimitAndGiveTheSameModel(t *testing.T) {
	t.Parallel()
	// The default fits several candidates to each fold, and three classes give their Hessians blocks.
	s := newSolo(t, nil)
	s.data = words(sharedtest.Path(t, "data/csv/penguins.csv"), "--label", "species")
	want := undisturbed(t, s.data)
	s.train("--memory", "1MB").Expect(0, "may be too small for this fit")
	want.expect(t, s.out(), s.tracePath())
	if got := (result{trace: readTrace(t, s.tracePath())}).rounds(); got <= 2*want.rounds() {
		t.Errorf("the lanes took %d rounds in turns, and %d together", got, want.rounds())
	}
}

func TestRoundsAreDividedForAWorkerWithLittleMemory(t *testing.T) {
	t.Parallel()
	c := newCluster(t, words("--penalty", "l1", "--lambda", "0.05", "--cv", "3"))
	c.data = words(example, "--label", "churned", "--hash", "region", "--hash-buckets", "300000")
	c.hurry()
	c.finish(c.worker("--memory", "1MB"), c.coordinator())
	if got, whole := c.last().Rounds, undisturbed(t, c.data, c.fit).rounds(); got <= whole {
		t.Errorf("the job took %d rounds, and %d with no limit", got, whole)
	}
}

func TestAFitThatCannotFitIsRefusedBeforeItsFirstRound(t *testing.T) {
	t.Parallel()
	s := newSolo(t, nil)
	s.data = words(example, "--label", "churned", "--hash", "region", "--hash-buckets", "1000000")
	s.train("--memory", "200MB").Expect(2, "--memory 200 MB is too little", "hash to fewer features")
	s.train("--memory", "300MB").Expect(2, "--memory 300 MB is too little", "a smaller --cv")
	if lines := readTrace(t, s.tracePath()); len(lines) > 0 {
		t.Errorf("the fit ran %d iterations", len(lines))
	}
}
