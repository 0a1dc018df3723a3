package packed

// Union merges two ascending lists of features. It never returns b's memory.
func Union(a, b []uint32) []uint32 {
	if len(b) == 0 {
		return a
	}
	merged := make([]uint32, 0, len(a)+len(b))
	for len(a) > 0 && len(b) > 0 {
		x := min(a[0], b[0])
		merged = append(merged, x)
		if a[0] == x {
			a = a[1:]
		}
		if b[0] == x {
			b = b[1:]
		}
	}
	return append(append(merged, a...), b...)
}
