package source

import (
	"errors"
	"fmt"
	"io"
	"sync/atomic"

	"golang.org/x/sys/unix"

	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/human"
)

const (
	// Asking the disk costs far less than writing checkBytes to it.
	checkBytes = 4 << 20
	// reserveBytes is left for other programs, or a twentieth of a disk that is smaller than 5 GB.
	reserveBytes = 256 << 20
)

// A RoomGuard writes what an input expands to, and stops before that fills a local disk. A compressed file can
// hold a million times its size.
type RoomGuard struct {
	Out io.Writer
	// Dir is the folder that Out writes to.
	Dir string
	// Input names the file. Read counts how many of its Size bytes have been read, or stays 0 if that is not known.
	Input string
	Size  int64
	Read  *atomic.Int64

	written, checked int64
	// room stands in for the disk in tests.
	room func() (free, total int64, ok bool)
}

func (g *RoomGuard) Write(p []byte) (int, error) {
	if g.written-g.checked >= checkBytes {
		if g.checked = g.written; !g.fits() {
			return 0, g.noRoom()
		}
	}
	n, err := g.Out.Write(p)
	if g.written += int64(n); errors.Is(err, unix.ENOSPC) || errors.Is(err, unix.EDQUOT) {
		err = fmt.Errorf("%w (%w)", g.noRoom(), err)
	}
	return n, err
}

func (g *RoomGuard) fits() bool {
	if g.room == nil {
		g.room = g.diskRoom
	}
	free, total, ok := g.room()
	// The start of a file can compress better than the rest. So the forecast counts only once a tenth of the room
	// has gone, and only if it is out by a factor of 2.
	hopeless := 10*g.written >= free && g.forecast() > 2*float64(free)
	return !ok || free >= min(reserveBytes, total/20) && !hopeless
}

// forecast returns the bytes still to come, at the rate so far.
func (g *RoomGuard) forecast() float64 {
	read := g.Read.Load()
	if read == 0 || read >= g.Size {
		return 0
	}
	return float64(g.written) * float64(g.Size-read) / float64(read)
}

func (g *RoomGuard) diskRoom() (free, total int64, ok bool) {
	var disk unix.Statfs_t
	if storage.IsURL(g.Dir) || unix.Statfs(g.Dir, &disk) != nil || disk.Blocks == 0 {
		return 0, 0, false
	}
	return int64(disk.Bavail * uint64(disk.Bsize)), int64(disk.Blocks * uint64(disk.Bsize)), true
}

func (g *RoomGuard) noRoom() error {
	rest := ""
	if more := g.forecast(); more > 0 {
		rest = fmt.Sprintf(", and the rest would take about %s", human.Bytes(int64(min(more, 1<<62))))
	}
	return fmt.Errorf("the disk of %s has too little room: %s has so far expanded to %s of working files there%s; free some room, or "+
		"move the working files with TMPDIR, --state, --work-dir or the --out of ppgd shard", g.Dir, g.Input, human.Bytes(g.written), rest)
}
