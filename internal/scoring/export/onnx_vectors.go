package export

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ppgd/ppgd/internal/scoring/onnx"
)

// indices returns what the data calls some elements of a vector.
func (c columnUse) indices(features []int) []int {
	indices := c.positions(features)
	for i, k := range indices {
		if indices[i] = c.First + k; c.Indices != nil {
			indices[i] = int(c.Indices[k])
		}
	}
	return indices
}

// maxDenseInput is the longest vector that is given whole, as a matrix of the data would be. A row is then half a megabyte.
const maxDenseInput = 1 << 16

func (g *scoringGraph) readVector(c columnUse) {
	// The vector of a LIBSVM file has no name.
	name := cmp.Or(c.Name, "features")
	if c.Indices != nil || c.Size > maxDenseInput {
		g.readSparse(c, name)
		return
	}
	if c.Name == "" {
		name = g.Claim(name)
	}
	input := g.Input(onnx.Matrix{Name: name, Type: onnx.Double, Width: c.Size, Doc: fmt.Sprint("the elements from index ", c.First)})
	needed := slices.Compact(slices.Sorted(slices.Values(slices.Concat(c.used, c.operands))))
	g.addFeatures(g.zeroNaN(g.pick(input, c.positions(needed))), g.names(needed))
}

// readSparse takes each row of a vector as indices and values, so that neither the file nor a call grows with its length.
func (g *scoringGraph) readSparse(c columnUse, name string) {
	pair := func(part string, t onnx.Type, doc string) onnx.Value {
		return g.Input(onnx.Matrix{Name: g.Claim(name + "_" + part), Type: t, WidthName: name + "_entries", Doc: doc})
	}
	indices := pair("indices", onnx.Int64, "the indices of a row's entries, as the data writes them")
	values := g.Op("Unsqueeze", g.zeroNaN(pair("values", onnx.Double, "their values; pad short rows with 0")), g.Ints([]int{1}))
	// overEntries sums a vector for each entry, times its value.
	overEntries := func(vectors onnx.Value) onnx.Value { return g.Along(1, "Flatten", g.Op("MatMul", values, vectors)) }
	if len(c.used) > 0 {
		table := append(g.coefficients(g.names(c.used)), make([]float64, len(g.model.Margins))...)
		g.terms = append(g.terms, overEntries(g.lookUp(table, g.FindInts(indices, c.indices(c.used)))))
	}
	if len(c.operands) > 0 {
		matches := g.Op("Equal", g.Op("Unsqueeze", indices, g.Ints([]int{2})), g.Ints(c.indices(c.operands)))
		g.features.add(overEntries(g.Cast(matches, onnx.Double)), g.names(c.operands))
	}
}

// zeroNaN fills in the missing elements of a vector.
func (g *scoringGraph) zeroNaN(x onnx.Value) onnx.Value {
	return g.Op("Where", g.Op("IsNaN", x), g.Scalar(0), x)
}
