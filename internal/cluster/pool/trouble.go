package pool

import "time"

// hopelessFailures is how many calls in a row must fail before workers that still answer greetings
// count as no workers. A few failures can outlast the timeout in a job whose rounds are long.
const hopelessFailures = 8

// trouble is what has gone wrong since work last got done.
type trouble struct {
	// starved is since when there has been no worker, and failing since when calls have failed.
	starved, failing time.Time
	failures         int
	last             error
}

// fail notes an error, which counts if it held up work.
func (t *trouble) fail(err error, counts bool) {
	t.last = err
	if !counts {
		return
	}
	if t.failures++; t.failures == 1 {
		t.failing = time.Now()
	}
}

// check tells whether to give up, and if not, when to check again. A zero time means after any change.
func (t *trouble) check(starved bool, timeout time.Duration) (again time.Time, hopeless bool) {
	if t.failures >= hopelessFailures && time.Since(t.failing) >= timeout {
		return time.Time{}, true
	}
	if !starved {
		t.starved = time.Time{}
		return time.Time{}, false
	}
	if t.starved.IsZero() {
		t.starved = time.Now()
	}
	return t.starved.Add(timeout), time.Since(t.starved) >= timeout
}
