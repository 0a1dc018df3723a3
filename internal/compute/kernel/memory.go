package kernel

import "unsafe"

const cacheLineBytes = 64

// Grow returns a slice of n elements with unspecified contents. It reuses s if that has room, and
// otherwise starts on a cache line, where vector loads are twice as fast.
func Grow[T any](s []T, n int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	size := int(unsafe.Sizeof(s[0]))
	s = make([]T, n+n/8+cacheLineBytes/size)
	skip := int(-uintptr(unsafe.Pointer(&s[0]))%cacheLineBytes) / size
	return s[skip : skip+n]
}

// width is the size of T in bytes, by which assembly tells the value types apart.
func width[T Value]() int {
	var x T
	return int(unsafe.Sizeof(x))
}

func address[T Value](values []T) *byte { return (*byte)(unsafe.Pointer(unsafe.SliceData(values))) }

// Prefetch asks the processor to bring x into cache.
func Prefetch(x []float64) { prefetchVector(x) }
