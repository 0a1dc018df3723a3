package subset

import "slices"

// gather returns the entries of all at the given positions.
func Gather[T any](all []T, positions []int) []T {
	picked := make([]T, len(positions))
	for k, j := range positions {
		picked[k] = all[j]
	}
	return picked
}

// A cursor answers membership in an ascending list, for ascending questions.
type Cursor struct{ Rest []int }

func (c *Cursor) Has(j int) bool {
	for len(c.Rest) > 0 && c.Rest[0] < j {
		c.Rest = c.Rest[1:]
	}
	return len(c.Rest) > 0 && c.Rest[0] == j
}

func Union(a, b []int) []int {
	set := slices.Concat(a, b)
	slices.Sort(set)
	return slices.Compact(set)
}
