// Package subset picks and combines subsets of the coordinates. A set is an ascending list.
package subset

import "slices"

// Gather returns the entries of all at the given positions.
func Gather[T any](all []T, positions []int) []T {
	picked := make([]T, len(positions))
	for k, j := range positions {
		picked[k] = all[j]
	}
	return picked
}

// All returns 0 to n-1.
func All(n int) []int {
	all := make([]int, n)
	for k := range all {
		all[k] = k
	}
	return all
}

// Union returns the set of what is in either list.
func Union(a, b []int) []int {
	set := slices.Concat(a, b)
	slices.Sort(set)
	return slices.Compact(set)
}

// A Cursor is what is left of a set while its members are asked for in ascending order.
type Cursor []int

// Has tells whether j is in the set. No later call may ask for a lower j.
func (c *Cursor) Has(j int) bool {
	for len(*c) > 0 && (*c)[0] < j {
		*c = (*c)[1:]
	}
	return len(*c) > 0 && (*c)[0] == j
}
