package solver

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Vector is a sparse point. The zero value is the origin.
type Vector struct {
	// Index is ascending.
	Index []int
	Value []float64
}

// Sparse returns the nonzero entries of x.
func Sparse(x []float64) Vector {
	var v Vector
	for j, value := range x {
		v.push(j, value)
	}
	return v
}

// Dense returns the vector with all its dim entries.
func (v Vector) Dense(dim int) []float64 {
	x := make([]float64, dim)
	for k, j := range v.Index {
		x[j] = v.Value[k]
	}
	return x
}

// At returns entry j.
func (v Vector) At(j int) float64 {
	if k, ok := slices.BinarySearch(v.Index, j); ok {
		return v.Value[k]
	}
	return 0
}

func (v *Vector) push(j int, value float64) {
	if value != 0 {
		v.Index = append(v.Index, j)
		v.Value = append(v.Value, value)
	}
}

func (v Vector) check(dim int) error {
	if len(v.Index) != len(v.Value) {
		return fmt.Errorf("the vector has %d indices and %d values", len(v.Index), len(v.Value))
	}
	for k, j := range v.Index {
		if j < 0 || j >= dim || k > 0 && j <= v.Index[k-1] || !finite(v.Value[k]) {
			return fmt.Errorf("entry %d of the vector is %d:%g, but indices must ascend below %d and values be finite",
				k, j, v.Value[k], dim)
		}
	}
	return nil
}

// scatter returns the vector that has the given values on an ascending set.
func scatter(set []int, values []float64) Vector {
	v := Vector{Index: make([]int, 0, len(set)), Value: make([]float64, 0, len(set))}
	for k, j := range set {
		v.push(j, values[k])
	}
	return v
}

// on returns the vector's values on an ascending set.
func (v Vector) on(set []int) []float64 {
	values := make([]float64, len(set))
	next := 0
	for k, j := range set {
		for next < len(v.Index) && v.Index[next] < j {
			next++
		}
		if next < len(v.Index) && v.Index[next] == j {
			values[k] = v.Value[next]
		}
	}
	return values
}

// along returns x + t·(z - x).
func along(x, z []float64, t float64) []float64 {
	point := difference(z, x)
	for k, d := range point {
		point[k] = x[k] + float64(t*d)
	}
	return point
}

func difference(a, b []float64) []float64 { return floats.SubTo(make([]float64, len(a)), a, b) }
