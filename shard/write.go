package shard

import (
	"errors"
	"fmt"
)

// An Encoder turns blocks into the files of shards, one shard after another. The zero value is ready
// for use. To write a whole folder from rows of numbers, use package rows.
type Encoder struct {
	lists          listWriter
	firstRow, rows int64
}

// Add appends a block to the shard being made. It keeps no reference to the block.
func (e *Encoder) Add(b *Block) error {
	columns := blockColumns(b, len(b.Key) > 0, len(b.Genotypes.Features) > 0)
	if e.lists.file == nil {
		if err := e.lists.start(columns); err != nil {
			return err
		}
		e.firstRow, e.rows = b.FirstRow, 0
	}
	if b.FirstRow != e.firstRow+e.rows {
		return fmt.Errorf("a block starts at row %d, and the one before it ended at %d", b.FirstRow, e.firstRow+e.rows)
	}
	e.rows += int64(b.Rows())
	return e.lists.write(columns)
}

// Finish returns the file of the shard with the given number, which is valid until the next Add.
func (e *Encoder) Finish(number int) (Info, []byte, error) {
	if e.lists.file == nil {
		return Info{}, nil, errors.New("a shard needs at least one block")
	}
	data, err := e.lists.finish()
	info := describe(fmt.Sprintf("shard-%05d", number), data)
	info.FirstRow, info.Rows = e.firstRow, e.rows
	return info, data, err
}
