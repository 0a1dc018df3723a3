package onnx

import (
	"maps"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"
)

// The numbers of the fields in onnx.proto. Writing needs too few of them to justify its generated code.
const (
	modelIRVersion, modelProducer, modelGraph, modelOpset, modelMetadata = 1, 2, 7, 8, 14
	opsetDomain, opsetVersion                                            = 1, 2
	entryKey, entryValue                                                 = 1, 2
	graphNode, graphName, graphInitializer, graphInput, graphOutput      = 1, 2, 5, 11, 12
	nodeInput, nodeOutput, nodeOp, nodeAttribute, nodeDomain             = 1, 2, 4, 5, 7
	tensorDims, tensorType, tensorName, tensorRaw                        = 1, 2, 8, 9
	infoName, infoType, infoDoc                                          = 1, 2, 3
	typeTensor, typeElement, typeShape, shapeDim, dimValue, dimName      = 1, 1, 2, 1, 1, 2

	attributeName, attributeKind                                   = 1, 20
	attributeInt, attributeString, attributeInts, attributeStrings = 3, 4, 8, 9
	kindInt, kindString, kindInts, kindStrings                     = 2, 3, 7, 8
)

// A message is a protocol buffer. Its methods append a field.
type message []byte

func (m message) number(field protowire.Number, values ...int) message {
	for _, n := range values {
		m = protowire.AppendVarint(protowire.AppendTag(m, field, protowire.VarintType), uint64(n))
	}
	return m
}

func (m message) text(field protowire.Number, values ...string) message {
	for _, s := range values {
		m = protowire.AppendString(protowire.AppendTag(m, field, protowire.BytesType), s)
	}
	return m
}

func (m message) child(field protowire.Number, child []byte) message {
	return protowire.AppendBytes(protowire.AppendTag(m, field, protowire.BytesType), child)
}

func (m message) attribute(name string, kind int, value message) message {
	return m.child(nodeAttribute, value.text(attributeName, name).number(attributeKind, kind))
}

func (m message) intAttribute(name string, value int) message {
	return m.attribute(name, kindInt, message{}.number(attributeInt, value))
}

func (m message) intsAttribute(name string, values []int) message {
	return m.attribute(name, kindInts, message{}.number(attributeInts, values...))
}

func (m message) stringAttribute(name, value string) message {
	return m.attribute(name, kindString, message{}.text(attributeString, value))
}

func (m message) stringsAttribute(name string, values []string) message {
	return m.attribute(name, kindStrings, message{}.text(attributeStrings, values...))
}

func node(op string, inputs []Value, output Value) (m message) {
	for _, input := range inputs {
		m = m.text(nodeInput, string(input))
	}
	return m.text(nodeOutput, string(output)).text(nodeOp, op)
}

func tensor(name Value, t Type, shape []int, raw []byte) message {
	return message{}.number(tensorDims, shape...).number(tensorType, int(t)).text(tensorName, string(name)).child(tensorRaw, raw)
}

func (m Matrix) valueInfo() message {
	width := message{}.number(dimValue, m.Width)
	if m.Width == 0 {
		width = message{}.text(dimName, m.WidthName)
	}
	shape := message{}.child(shapeDim, message{}.text(dimName, "rows")).child(shapeDim, width)
	kind := message{}.child(typeTensor, message{}.number(typeElement, int(m.Type)).child(typeShape, shape))
	return message{}.text(infoName, m.Name).child(infoType, kind).text(infoDoc, m.Doc)
}

// File returns the graph as a ModelProto, with the name of the program that made it.
func (g *Graph) File(producer string, metadata map[string]string) []byte {
	m := message{}.number(modelIRVersion, irVersion).text(modelProducer, producer)
	m = m.child(modelGraph, slices.Concat(message{}.text(graphName, producer), g.body))
	m = m.child(modelOpset, message{}.text(opsetDomain, "").number(opsetVersion, opset))
	// A runtime without the second domain would refuse a file that only names it.
	if g.usesML {
		m = m.child(modelOpset, message{}.text(opsetDomain, mlDomain).number(opsetVersion, mlOpset))
	}
	for _, key := range slices.Sorted(maps.Keys(metadata)) {
		m = m.child(modelMetadata, message{}.text(entryKey, key).text(entryValue, metadata[key]))
	}
	return m
}
