package shard

import (
	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"
)

// A layout foresees where Arrow's writer will put a list's values. The writer aligns them to 8 bytes
// only, and the kernels are slower on vectors that straddle two cache lines.
type layout struct {
	// headBytes come before a file's first record batch, and metadataBytes before the body of each.
	headBytes, metadataBytes int
}

// offsetsBytes is the size of the two offsets that come before a list's values.
const offsetsBytes = 8

// listBytes returns the room that a list takes in a body.
func listBytes(valueBytes int) int { return offsetsBytes + (valueBytes+7)&^7 }

// measure writes two batches of empty lists.
func measure(schema *arrow.Schema, columns []column) (layout, error) {
	var out seekBuffer
	file, err := ipc.NewFileWriter(&out, ipc.WithSchema(schema))
	if err != nil {
		return layout{}, err
	}
	var ends [2]int
	empty := record(schema, columns, make([][]byte, len(columns)))
	for i := range ends {
		if err := file.Write(empty); err != nil {
			return layout{}, err
		}
		ends[i] = out.Len()
	}
	batch := ends[1] - ends[0]
	return layout{headBytes: ends[0] - batch, metadataBytes: batch - len(columns)*listBytes(0)}, file.Close()
}

// body returns where the body of the next batch starts, in a file with so many bytes written.
func (l layout) body(written int) int { return max(written, l.headBytes) + l.metadataBytes }

// padding returns the values of a list that starts at a position, such that those of the next list
// start on a cache line.
func padding(at int) []byte { return make([]byte, -(at+2*offsetsBytes)&(cacheLine-1)) }
