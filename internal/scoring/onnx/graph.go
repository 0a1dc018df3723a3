// Package onnx writes ONNX files. It knows the format, and nothing of models.
package onnx

import (
	"encoding/binary"
	"math"
	"strconv"
)

// The operator sets are those of 2020, which every maintained runtime reads. Version 7 of the format goes with them.
const (
	irVersion, opset  = 7, 13
	mlDomain, mlOpset = "ai.onnx.ml", 2
)

// A Type is that of a tensor's elements, by its number in onnx.proto.
type Type int

// The types in use.
const (
	Int64  Type = 7
	String Type = 8
	Double Type = 11
)

// A Value names a tensor of a graph.
type Value string

// A Matrix describes an input or an output, which has a row for each row of data.
type Matrix struct {
	Name string
	Type Type
	// Width counts the columns. If it is 0 the caller may choose, and WidthName stands for the choice.
	Width     int
	WidthName string
	Doc       string
}

// A Graph is a computation, in the order in which it was described.
type Graph struct {
	// body holds the fields of a GraphProto. Protocol buffers let those of different kinds alternate.
	body   message
	taken  map[string]bool
	values int
	usesML bool
}

// NewGraph starts a graph that keeps the given names for its inputs.
func NewGraph(inputs []string) *Graph {
	g := &Graph{taken: map[string]bool{}}
	for _, name := range inputs {
		g.taken[name] = true
	}
	return g
}

// Claim returns a name that nothing else in the graph has: the wanted one, with underscores after it if need be.
func (g *Graph) Claim(name string) string {
	for g.taken[name] {
		name += "_"
	}
	g.taken[name] = true
	return name
}

func (g *Graph) newValue(stem string) Value {
	g.values++
	return Value(g.Claim(stem + "_" + strconv.Itoa(g.values)))
}

// Input declares an input, whose name must have been kept or claimed.
func (g *Graph) Input(m Matrix) Value {
	g.body = g.body.child(graphInput, m.valueInfo())
	return Value(m.Name)
}

// Output gives out a value under a name that it claims.
func (g *Graph) Output(v Value, m Matrix) {
	m.Name = g.Claim(m.Name)
	g.body = g.body.child(graphNode, node("Identity", []Value{v}, Value(m.Name))).child(graphOutput, m.valueInfo())
}

// Doubles returns a constant of the given shape, or a vector if none is given.
func (g *Graph) Doubles(values []float64, shape ...int) Value {
	raw := make([]byte, 0, 8*len(values))
	for _, x := range values {
		raw = binary.LittleEndian.AppendUint64(raw, math.Float64bits(x))
	}
	return g.constant(Double, raw, shapeOr(shape, len(values)))
}

// Ints is Doubles for whole numbers.
func (g *Graph) Ints(values []int, shape ...int) Value {
	raw := make([]byte, 0, 8*len(values))
	for _, n := range values {
		raw = binary.LittleEndian.AppendUint64(raw, uint64(n))
	}
	return g.constant(Int64, raw, shapeOr(shape, len(values)))
}

// Scalar returns a constant with no dimensions.
func (g *Graph) Scalar(x float64) Value {
	return g.constant(Double, binary.LittleEndian.AppendUint64(nil, math.Float64bits(x)), nil)
}

func shapeOr(shape []int, length int) []int {
	if len(shape) == 0 {
		return []int{length}
	}
	return shape
}

func (g *Graph) constant(t Type, raw []byte, shape []int) Value {
	v := g.newValue("constant")
	g.body = g.body.child(graphInitializer, tensor(v, t, shape, raw))
	return v
}

// Op applies an operator of the standard domain that needs no attributes.
func (g *Graph) Op(op string, inputs ...Value) Value { return g.apply(op, inputs, nil) }

// Along applies an operator with an axis, such as Concat or Gather.
func (g *Graph) Along(axis int, op string, inputs ...Value) Value {
	return g.apply(op, inputs, message{}.intAttribute("axis", axis))
}

// Cast converts the elements of a value.
func (g *Graph) Cast(v Value, to Type) Value {
	return g.apply("Cast", []Value{v}, message{}.intAttribute("to", int(to)))
}

// Find replaces each string by the place of the key that equals it, or by absent.
func (g *Graph) Find(v Value, keys []string, places []int, absent int) Value {
	return g.encode(v, message{}.stringsAttribute("keys_strings", keys).intsAttribute("values_int64s", places).intAttribute("default_int64", absent))
}

// FindInts replaces each whole number by its position among the keys, or by their number if it is not one.
func (g *Graph) FindInts(v Value, keys []int) Value {
	return g.encode(v, message{}.intsAttribute("keys_int64s", keys).intsAttribute("values_int64s", upTo(len(keys))).intAttribute("default_int64", len(keys)))
}

// Spell replaces each whole number by the word at that position, or by "" if there is none.
func (g *Graph) Spell(v Value, words []string) Value {
	return g.encode(v, message{}.intsAttribute("keys_int64s", upTo(len(words))).stringsAttribute("values_strings", words).stringAttribute("default_string", ""))
}

func (g *Graph) encode(v Value, attributes message) Value {
	g.usesML = true
	return g.apply("LabelEncoder", []Value{v}, attributes.text(nodeDomain, mlDomain))
}

// apply adds a node, with more of its fields.
func (g *Graph) apply(op string, inputs []Value, more message) Value {
	v := g.newValue(op)
	g.body = g.body.child(graphNode, append(node(op, inputs, v), more...))
	return v
}

func upTo(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}
