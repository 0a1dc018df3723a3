// Package spool holds bytes on their way to or from a bucket: in memory while they are few, and then in a
// temporary file.
package spool

import (
	"bytes"
	"fmt"
	"os"
	"sync"
)

// memoryBytes keeps models, traces and most checkpoints off the disk, and is a small part of the 200 MB that
// a conversion task may use.
const memoryBytes = 16 << 20

// A Buffer grows to hold what is written to it. The zero value is empty. It is safe for concurrent use.
type Buffer struct {
	mu     sync.Mutex
	memory []byte
	// file has no name, so that no kill can leave it behind. Once it is set, it holds all the bytes.
	file *os.File
}

// WriteAt implements io.WriterAt.
func (b *Buffer) WriteAt(p []byte, offset int64) (n int, err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	end := offset + int64(len(p))
	if b.file == nil && end <= memoryBytes {
		if more := int(end) - len(b.memory); more > 0 {
			b.memory = append(b.memory, make([]byte, more)...)
		}
		return copy(b.memory[offset:], p), nil
	}
	if b.file == nil {
		err = b.moveToFile()
	}
	if err == nil {
		n, err = b.file.WriteAt(p, offset)
	}
	if err != nil {
		return n, fmt.Errorf("%w (TMPDIR says where temporary files go)", err)
	}
	return n, nil
}

func (b *Buffer) moveToFile() error {
	file, err := os.CreateTemp("", "ppgd-spool-")
	if err != nil {
		return err
	}
	_ = os.Remove(file.Name())
	if _, err := file.Write(b.memory); err != nil {
		file.Close()
		return err
	}
	b.file, b.memory = file, nil
	return nil
}

// ReadAt implements io.ReaderAt.
func (b *Buffer) ReadAt(p []byte, offset int64) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.file != nil {
		return b.file.ReadAt(p, offset)
	}
	return bytes.NewReader(b.memory).ReadAt(p, offset)
}

// Close empties the buffer.
func (b *Buffer) Close() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.file != nil {
		b.file.Close()
	}
	b.file, b.memory = nil, nil
}
