package arrowtable

import "github.com/ppgd/ppgd/internal/hugepage"

const (
	// Arrow aligns its buffers to a cache line.
	alignment = 64
	// maxArenaBytes is enough for the batches that programs write by default. A larger one is not worth keeping.
	maxArenaBytes = 64 << 20
)

// An arena lends the same memory to one record batch after another, without clearing it. Fresh pages cost
// more than reading a file into them does.
type arena struct {
	memory []byte
	// wanted counts the bytes asked for since the last reset, whether or not there was room.
	wanted int
}

// reset takes back all that was lent, and makes room for as much again.
func (a *arena) reset() {
	// Batches differ a little in size, and growing for each would defeat the purpose.
	if size := min(a.wanted+a.wanted/4, maxArenaBytes); a.wanted > len(a.memory) && size > len(a.memory) {
		a.memory = hugepage.Make[byte](size, size)
	}
	a.wanted = 0
}

// take returns nil if there is no room.
func (a *arena) take(size int) []byte {
	start := a.wanted
	if a.wanted += (size + alignment - 1) &^ (alignment - 1); size <= 0 || a.wanted > len(a.memory) {
		return nil
	}
	return a.memory[start : start+size : start+size]
}
