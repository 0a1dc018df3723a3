package quadratic

import "sync"

// scratch recycles the storage of matrices. Faulting in the pages of a new one costs about as much as
// factoring it.
var scratch sync.Pool

// borrow returns n floats with arbitrary values.
func borrow(n int) []float64 {
	if old, ok := scratch.Get().(*[]float64); ok && cap(*old) >= n {
		return (*old)[:n]
	}
	// Working sets grow, and pages that are never touched cost nothing.
	return make([]float64, n, 2*n)
}

// recycle takes back what borrow returned, and clears the caller's reference.
func recycle(floats *[]float64) {
	if old := *floats; old != nil {
		*floats = nil
		scratch.Put(&old)
	}
}
