package shard

import (
	"bytes"
	"fmt"
	"io"

	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/cespare/xxhash/v2"

	"github.com/ppgd/ppgd/internal/data/arrowmeta"
	"github.com/ppgd/ppgd/internal/data/storage"
)

// scanBatches points the columns at each record batch of a file in turn, and calls use. Unlike
// aliasBatches, it holds one batch at a time.
func scanBatches(f storage.File, path string, info Info, columns []column, use func() error) error {
	blocks, flaw, err := readFooter(f, f.Size())
	if err != nil {
		return readError(path, err)
	}
	section, hash := f.Section(0), xxhash.New()
	defer section.Close()
	in := io.TeeReader(section, hash)
	var buf []byte
	for at := int64(0); flaw == nil && len(blocks) > 0; blocks = blocks[1:] {
		b := blocks[0]
		if b.Offset < at || min(b.MetaBytes, b.BodyBytes) < 0 || max(b.Offset, b.MetaBytes, b.BodyBytes) > f.Size() ||
			b.Offset+b.MetaBytes+b.BodyBytes > f.Size() {
			flaw = errStructure
			break
		}
		size := b.Offset + b.MetaBytes + b.BodyBytes - at
		if int64(cap(buf)) < size {
			buf = NewBuffer(size)
		}
		if _, err := io.ReadFull(in, buf[:size]); err != nil {
			return readError(path, err)
		}
		b.Offset, at = b.Offset-at, at+size
		if flaw = aliasBlock(buf[:size:size], b, columns); flaw == nil {
			flaw = use()
		}
	}
	// A wrong checksum explains any flaw.
	if _, err := io.Copy(io.Discard, in); err != nil {
		return readError(path, err)
	}
	if err := checkSum(path, info, hash.Sum64()); err != nil || flaw == nil {
		return err
	}
	return damaged(path, flaw)
}

// readFooter returns the blocks of a file, or the flaw that hides them.
func readFooter(f io.ReaderAt, fileBytes int64) (blocks []arrowmeta.Block, flaw, err error) {
	end := fileBytes - arrowmeta.TailBytes
	if end < 0 {
		return nil, errStructure, nil
	}
	tail := make([]byte, arrowmeta.TailBytes)
	if _, err := f.ReadAt(tail, end); err != nil {
		return nil, nil, err
	}
	size := arrowmeta.FooterBytes(tail)
	if !bytes.HasSuffix(tail, ipc.Magic) || size > end {
		return nil, errStructure, nil
	}
	footer := make([]byte, size)
	if _, err := f.ReadAt(footer, end-size); err != nil {
		return nil, nil, err
	}
	defer recoverStructure(&flaw)
	_, blocks = arrowmeta.Footer(footer)
	return blocks, nil, nil
}

func readError(path string, err error) error {
	return fmt.Errorf("read %s: %w", storage.Redact(path), err)
}
