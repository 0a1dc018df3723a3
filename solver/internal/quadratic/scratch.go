package quadratic

import (
	"math/bits"
	"sync"

	"github.com/ppgd/ppgd/internal/compute/ledger"
	"github.com/ppgd/ppgd/internal/hugepage"
)

// scratch recycles the storage of matrices, as faulting in the pages of a new one costs about as much as
// factoring it. There is a pool for each capacity that roundUp gives.
var scratch [8 * bits.UintSize]sync.Pool

// roundUp returns the capacity that holds n floats, and its pool. Small capacities are powers of two, so that they are
// often reused. Large ones go by eighths of those, as all of a capacity counts against a limit on memory.
func roundUp(n int) (capacity, pool int) {
	const largeBits = 20
	k := bits.Len(uint(max(n, 1) - 1))
	if k <= largeBits {
		return 1 << k, 8 * k
	}
	step := 1 << (k - 4)
	steps := (n + step - 1) / step
	return steps * step, 8*k + steps - 16
}

// borrow returns n floats with arbitrary values.
func borrow(n int) []float64 {
	capacity, pool := roundUp(n)
	// A working set that has shrunk a little reuses the storage of the last.
	for larger := range 3 {
		if old, ok := scratch[pool+larger].Get().(*[]float64); ok {
			return (*old)[:n]
		}
	}
	ledger.MakeRoom(8 * int64(capacity))
	return hugepage.Make[float64](n, capacity)
}

// recycle takes back what borrow returned, and clears the caller's reference.
func recycle[S ~[]float64](floats *S) {
	if old := []float64(*floats); old != nil {
		*floats = nil
		_, pool := roundUp(cap(old))
		scratch[pool].Put(&old)
	}
}
