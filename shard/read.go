package shard

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"unsafe"

	"github.com/cespare/xxhash/v2"

	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/fault"
)

const cacheLine = 64

// NewBuffer returns memory that is aligned as Read needs it.
func NewBuffer(bytes int64) []byte {
	buf := make([]byte, bytes+cacheLine)
	return buf[-address(buf)%cacheLine:][:bytes]
}

func address(buf []byte) uintptr { return uintptr(unsafe.Pointer(unsafe.SliceData(buf))) }

// Read reads shard i of a folder into buf, which must be aligned and hold at least the shard's Bytes.
// The blocks point into buf. Read verifies the checksum, and that every row and feature number is in
// order and in range.
func Read(ctx context.Context, dir string, m *Manifest, i int, buf []byte) ([]Block, error) {
	info := m.Shards[i]
	if int64(len(buf)) < info.Bytes || address(buf)%8 != 0 {
		return nil, fmt.Errorf("%s needs an aligned buffer of %d bytes", info.Name, info.Bytes)
	}
	buf = buf[:info.Bytes]
	if err := load(ctx, dir, info, buf); err != nil {
		return nil, err
	}
	blocks, err := decode(buf, m, info)
	if err != nil {
		return nil, damaged(storage.Join(dir, info.Name), err)
	}
	return blocks, nil
}

// open opens a file that has the size that the manifest gives.
func open(ctx context.Context, dir string, info Info) (storage.File, error) {
	path := storage.Join(dir, info.Name)
	f, err := storage.Open(ctx, path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fault.Inputf("%s is missing; restore it, or convert the data again", storage.Redact(path))
	} else if err != nil {
		return nil, err
	}
	if f.Size() != info.Bytes {
		defer f.Close()
		return nil, damaged(path, fmt.Errorf("it has %d bytes, not %d", f.Size(), info.Bytes))
	}
	return f, nil
}

// load fills buf with a file that has the checksum that the manifest gives.
func load(ctx context.Context, dir string, info Info, buf []byte) error {
	f, err := open(ctx, dir, info)
	if err != nil {
		return err
	}
	defer f.Close()
	path := storage.Join(dir, info.Name)
	if _, err := f.ReadAt(buf, 0); err != nil {
		return readError(path, err)
	}
	return checkSum(path, info, xxhash.Sum64(buf))
}

func checkSum(path string, info Info, sum uint64) error {
	if got := spell(sum); got != info.Checksum {
		return damaged(path, fmt.Errorf("its checksum is %s, not %s", got, info.Checksum))
	}
	return nil
}

func decode(file []byte, m *Manifest, info Info) ([]Block, error) {
	var blocks []Block
	err := aliasBatches(file, func() []column {
		blocks = append(blocks, Block{})
		return blockColumns(&blocks[len(blocks)-1], m.Split != nil, m.Schema.Variants() != nil)
	})
	if err != nil {
		return nil, err
	}
	row := info.FirstRow
	seen := make([]uint64, (m.Features+63)/64)
	for i := range blocks {
		blocks[i].FirstRow = row
		row += int64(blocks[i].Rows())
		if err := verifyBlock(&blocks[i], m, seen); err != nil {
			return nil, fmt.Errorf("block %d has %w", i, err)
		}
	}
	if row != info.FirstRow+info.Rows {
		return nil, fmt.Errorf("it has %d rows, not %d", row-info.FirstRow, info.Rows)
	}
	return blocks, nil
}
