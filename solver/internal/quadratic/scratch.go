package quadratic

import (
	"math/bits"
	"sync"

	"github.com/ppgd/ppgd/internal/hugepage"
)

// scratch recycles the storage of matrices, as faulting in the pages of a new one costs about as much as
// factoring it. Pool k holds room for 2^k floats. Pages that are never touched cost nothing.
var scratch [bits.UintSize]sync.Pool

// borrow returns n floats with arbitrary values.
func borrow(n int) []float64 {
	k := bits.Len(uint(max(n, 1) - 1))
	if old, ok := scratch[k].Get().(*[]float64); ok {
		return (*old)[:n]
	}
	return hugepage.Make[float64](n, 1<<k)
}

// recycle takes back what borrow returned, and clears the caller's reference.
func recycle(floats *[]float64) {
	if old := *floats; old != nil {
		*floats = nil
		scratch[bits.Len(uint(cap(old)))-1].Put(&old)
	}
}
