package source

import (
	"io"
	"strings"
	"sync/atomic"
	"testing"
)

func TestAnInputMayNotFillTheDisk(t *testing.T) {
	const disk, stored = 10 << 30, 1000
	chunk := make([]byte, 1<<20)
	// write returns how many MiB of an input that expands evenly to size were written.
	write := func(size int64, tellsProgress bool) (written int64, err error) {
		g := &RoomGuard{Out: io.Discard, Dir: "/scratch", Input: "bomb.gz", Size: stored, Read: new(atomic.Int64)}
		g.room = func() (int64, int64, bool) { return disk - written<<20, disk, true }
		for ; written<<20 < size && err == nil; written++ {
			if tellsProgress {
				g.Read.Store(written<<20*stored/size + 1)
			}
			_, err = g.Write(chunk)
		}
		return written, err
	}
	if _, err := write(9<<30, true); err != nil {
		t.Errorf("an input that fits: %v", err)
	}
	if written, err := write(100<<30, true); err == nil || written > 1024 || !strings.Contains(err.Error(), "/scratch has too little room: bomb.gz") {
		t.Errorf("a hopeless input stopped after %d MiB: %v", written, err)
	}
	if written, err := write(100<<30, false); err == nil || written > 10_000 {
		t.Errorf("an input of unknown size stopped after %d MiB: %v", written, err)
	}
}
