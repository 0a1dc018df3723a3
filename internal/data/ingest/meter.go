package ingest

import "time"

// A meter reports progress in bytes of input. Reading them is two thirds of the work, and packing the rest.
type meter struct {
	report func(done, total int64)
	total  int64
	// work counts the bytes of finished tasks, those of reading twice.
	work, shown int64
}

const (
	readShare = 2
	shares    = 3
	// Ten reports a second look smooth on a terminal.
	meterPause = 100 * time.Millisecond
)

// await waits for the first call, which is task i of its stage, and reports on all of them meanwhile.
func (m *meter) await(calls []*call, work func(i int) int64, i int) {
	if m.report == nil || work == nil {
		<-calls[0].done
		return
	}
	tick := time.NewTicker(meterPause)
	defer tick.Stop()
	for {
		select {
		case <-calls[0].done:
			m.work += work(i)
			m.show(m.work)
			return
		case <-tick.C:
			partial := m.work
			for k, c := range calls {
				partial += min(readShare*c.read.Load(), work(i+k))
			}
			m.show(partial)
		}
	}
}

// show never goes back, though a data set may be read twice.
func (m *meter) show(work int64) {
	if m.report != nil {
		m.shown = min(max(m.shown, work/shares), m.total)
		m.report(m.shown, m.total)
	}
}
