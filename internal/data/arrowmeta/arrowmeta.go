// Package arrowmeta reads the flatbuffer metadata of Arrow IPC, which the Arrow library keeps to itself.
//
// Its functions panic where an offset or a length points outside the metadata. Callers recover.
package arrowmeta

import (
	"encoding/binary"
	"slices"

	flatbuffers "github.com/google/flatbuffers/go"
)

// Fields by their number in Arrow's File.fbs, Message.fbs and Schema.fbs.
const (
	footerSchema, footerDictionaries, footerBatches, footerMetadata = 1, 2, 3, 4
	messageKind, messageHeader, messageBodyBytes, messageMetadata   = 1, 2, 3, 4
	batchNodes, batchBuffers, batchVariadicCounts                   = 1, 2, 4
	dictionaryBatch, dictionaryIsDelta                              = 1, 2
	schemaFields, schemaMetadata                                    = 1, 2
	fieldTypeKind, fieldType, fieldChildren, fieldMetadata          = 2, 3, 5, 6
	unionCodes                                                      = 1
)

// Members of the unions MessageHeader and Type.
const (
	schemaMessage, dictionaryMessage, batchMessage = 1, 2, 3
	unionType                                      = 14
)

const (
	offsetBytes, wordBytes, pairBytes, blockBytes = 4, 8, 16, 24
	// maxDepth bounds the recursion through the nested types of a damaged schema.
	maxDepth = 64
)

type table struct{ flatbuffers.Table }

func root(data []byte) table {
	return table{flatbuffers.Table{Bytes: slices.Clip(data), Pos: flatbuffers.GetUOffsetT(data)}}
}

func slot(field int) flatbuffers.VOffsetT { return flatbuffers.VOffsetT(4 + 2*field) }

func (t table) offset(field int) flatbuffers.UOffsetT {
	return flatbuffers.UOffsetT(t.Offset(slot(field)))
}

func (t table) at(position flatbuffers.UOffsetT) table {
	return table{flatbuffers.Table{Bytes: t.Bytes, Pos: t.Indirect(position)}}
}

func (t table) child(field int) table { return t.at(t.Pos + t.offset(field)) }

func (t table) vector(field, itemBytes int) []byte {
	offset := t.offset(field)
	if offset == 0 {
		return nil
	}
	return t.Bytes[t.Vector(offset):][:t.VectorLen(offset)*itemBytes]
}

func word(data []byte, i int) int64 { return int64(binary.LittleEndian.Uint64(data[wordBytes*i:])) }

// A Block is where a message is in a file: its prefix and metadata, and then its body.
type Block struct{ Offset, MetaBytes, BodyBytes int64 }

// TailBytes is the size of what follows a file's footer: its length, and "ARROW1".
const TailBytes = 10

// FooterBytes returns the length of the footer that comes before a tail.
func FooterBytes(tail []byte) int64 { return int64(binary.LittleEndian.Uint32(tail)) }

// Footer checks a file's footer as Message does, and returns the blocks that it lists.
func Footer(footer []byte) (dictionaries, batches []Block) {
	t := root(footer)
	t.vector(footerMetadata, offsetBytes)
	checkSchema(t.child(footerSchema))
	return blocks(t.vector(footerDictionaries, blockBytes)), blocks(t.vector(footerBatches, blockBytes))
}

func blocks(data []byte) []Block {
	all := make([]Block, len(data)/blockBytes)
	for i := range all {
		block := data[i*blockBytes:]
		all[i] = Block{word(block, 0), int64(binary.LittleEndian.Uint32(block[wordBytes:])), word(block, 2)}
	}
	return all
}

// A Batch is the layout of a message's body.
type Batch struct {
	BodyBytes int64
	// Delta tells that the message adds to a dictionary.
	Delta          bool
	nodes, buffers []byte
}

// Counts returns how many arrays and buffers the batch has.
func (b Batch) Counts() (nodes, buffers int) {
	return len(b.nodes) / pairBytes, len(b.buffers) / pairBytes
}

// Length returns the number of items in array i.
func (b Batch) Length(i int) int64 { return word(b.nodes, 2*i) }

// Buffer returns where buffer i is in the body.
func (b Batch) Buffer(i int) (offset, size int64) {
	return word(b.buffers, 2*i), word(b.buffers, 2*i+1)
}

// Prefix reads the start of a message: a length, after a marker since Arrow 0.15. It returns the size
// of the prefix and of the metadata, which is 0 at the end of a stream.
func Prefix(start []byte) (prefixBytes, metaBytes int64) {
	const marker = 1<<32 - 1
	if length := binary.LittleEndian.Uint32(start); length != marker {
		return 4, int64(length)
	}
	return 8, int64(binary.LittleEndian.Uint32(start[4:]))
}

// Message reads a message from its prefix on. It checks every count that the Arrow library would
// allocate memory for on trust, as running out of memory cannot be recovered from.
func Message(meta []byte) Batch {
	prefix, _ := Prefix(meta)
	t := root(meta[prefix:])
	t.vector(messageMetadata, offsetBytes)
	b, header := Batch{BodyBytes: t.GetInt64Slot(slot(messageBodyBytes), 0)}, t.child(messageHeader)
	switch t.GetByteSlot(slot(messageKind), 0) {
	case schemaMessage:
		checkSchema(header)
		return b
	case dictionaryMessage:
		b.Delta = header.GetBoolSlot(slot(dictionaryIsDelta), false)
		header = header.child(dictionaryBatch)
	case batchMessage:
	default:
		panic("a message of an unknown kind")
	}
	b.nodes, b.buffers = header.vector(batchNodes, pairBytes), header.vector(batchBuffers, pairBytes)
	for counts := header.vector(batchVariadicCounts, wordBytes); len(counts) > 0; counts = counts[wordBytes:] {
		if uint64(word(counts, 0)) > uint64(len(b.buffers)) {
			panic("an impossible count of buffers")
		}
	}
	return b
}

func checkSchema(t table) {
	t.vector(schemaMetadata, offsetBytes)
	budget := len(t.Bytes)
	checkFields(t, schemaFields, maxDepth, &budget)
}

// checkFields has a budget because damaged offsets can make the tree of fields a graph.
func checkFields(parent table, list, depth int, budget *int) {
	for i := range len(parent.vector(list, offsetBytes)) / offsetBytes {
		if *budget--; *budget < 0 || depth == 0 {
			panic("fields nested too deeply")
		}
		field := parent.at(parent.Vector(parent.offset(list)) + flatbuffers.UOffsetT(i*offsetBytes))
		field.vector(fieldMetadata, offsetBytes)
		if field.GetByteSlot(slot(fieldTypeKind), 0) == unionType {
			field.child(fieldType).vector(unionCodes, offsetBytes)
		}
		checkFields(field, fieldChildren, depth-1, budget)
	}
}
