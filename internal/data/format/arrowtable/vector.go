package arrowtable

import (
	"math"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/schema"
)

// lists reads the elements of a list array as numbers.
type lists struct {
	array.ListLike
	values arrow.Array
	number func(int) float64
	// row is the memory of the list last read.
	row []float64
}

func listsOf(a arrow.Array) (*lists, bool) {
	list, ok := a.(array.ListLike)
	if !ok {
		return nil, false
	}
	l := &lists{ListLike: list, values: list.ListValues(), number: numbersOf(list.ListValues())}
	return l, l.number != nil
}

// at returns the length of list i, and as many of its elements as a vector can have, which are valid until the next call.
func (l *lists) at(i int) (elements []float64, length int) {
	if l.IsNull(i) {
		return nil, 0
	}
	from, to := l.ValueOffsets(i)
	l.row = appendNumbers(l.row[:0], l.values, l.number, int(from), int(min(to, from+schema.MaxFeatures)))
	return l.row, int(to - from)
}

func startVectors(out *table.Column) {
	out.Reset(out.Name, table.Vectors)
	out.Shortest = math.MaxInt
}

func addElement(out *table.Column, index int, value float64) {
	if value != 0 {
		out.Indices, out.Numbers = append(out.Indices, uint32(index)), append(out.Numbers, value)
	}
}

// addNull stands for a missing vector with one missing element.
func addNull(out *table.Column) {
	addElement(out, 0, math.NaN())
	out.EndVector()
}

func endVector(out *table.Column, length int) *table.Problem {
	line := int64(len(out.Ends)) + 1
	if length < 0 || length > schema.MaxFeatures {
		return table.Problemf(line, out.Name, "the vector has %d elements, and the limit is %d", length, schema.MaxFeatures)
	}
	out.Shortest, out.Longest = min(out.Shortest, length), max(out.Longest, length)
	if index, ok := out.EndVector(); !ok {
		return table.Problemf(line, out.Name, "the vector has index %d twice", index)
	}
	return nil
}

func addDense(out *table.Column, l *lists, i int) *table.Problem {
	elements, length := l.at(i)
	for k, value := range elements {
		addElement(out, k, value)
	}
	return endVector(out, length)
}

func readLists(out *table.Column, in cells, list array.ListLike) *table.Problem {
	l, ok := listsOf(list)
	if !ok {
		return unsupported(out.Name, in.DataType())
	}
	startVectors(out)
	for i := in.from; i < in.to; i++ {
		if in.null(i) {
			addNull(out)
		} else if problem := addDense(out, l, i); problem != nil {
			return problem
		}
	}
	return nil
}

// isSparkVector tells whether a struct is how Spark ML stores a vector.
func isSparkVector(t *arrow.StructType) bool {
	names := [...]string{"type", "size", "indices", "values"}
	if t.NumFields() != len(names) {
		return false
	}
	for k, name := range names {
		if t.Field(k).Name != name {
			return false
		}
	}
	return true
}

const (
	sparkSparse = 0
	sparkDense  = 1
)

func readSparkVectors(out *table.Column, in cells, s *array.Struct) *table.Problem {
	kind, size := numbersOf(s.Field(0)), numbersOf(s.Field(1))
	indices, hasIndices := listsOf(s.Field(2))
	values, hasValues := listsOf(s.Field(3))
	if kind == nil || size == nil || !hasIndices || !hasValues {
		return unsupported(out.Name, in.DataType())
	}
	startVectors(out)
	for i := in.from; i < in.to; i++ {
		var problem *table.Problem
		switch {
		case in.null(i):
			addNull(out)
		case kind(i) == sparkDense && s.Field(0).IsValid(i):
			problem = addDense(out, values, i)
		case kind(i) == sparkSparse && s.Field(0).IsValid(i) && s.Field(1).IsValid(i):
			problem = addSparse(out, indices, values, i, int(size(i)))
		default:
			problem = table.Problemf(int64(i-in.from)+1, out.Name, "the Spark vector is neither dense nor sparse with a size")
		}
		if problem != nil {
			return problem
		}
	}
	return nil
}

func addSparse(out *table.Column, indices, values *lists, i, size int) *table.Problem {
	line := int64(len(out.Ends)) + 1
	places, count := indices.at(i)
	elements, valueCount := values.at(i)
	if count != valueCount {
		return table.Problemf(line, out.Name, "the vector has %d indices for %d values", count, valueCount)
	}
	for k, index := range places {
		if !(index >= 0 && index < float64(size)) {
			return table.Problemf(line, out.Name, "the vector has size %d and the index %v", size, index)
		}
		addElement(out, int(index), elements[k])
	}
	return endVector(out, size)
}
