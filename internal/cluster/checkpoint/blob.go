package checkpoint

import (
	"bufio"
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"time"

	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/data/storage"
)

const (
	// chunkBytes is well within etcd's default limit of 1.5 MiB a request.
	chunkBytes = 512 << 10
	// inlineBytes is the most that one blob puts in etcd: eight requests, and little of a shared quota.
	inlineBytes = 4 << 20
	// etcdByte is what a byte is taken to cost etcd, 10 MB/s, which is under half the speed measured by
	// BenchmarkSave. The time that a write really took would count outages too.
	etcdByte = 100 * time.Nanosecond
)

// errDamaged marks a blob that is not, or is no longer, as it was written.
var errDamaged = errors.New("damaged")

// A blob points to bytes that are either in chunks under Key, or in File.
type blob struct {
	Key    string `json:"key,omitempty"`
	File   string `json:"file,omitempty"`
	Bytes  int64  `json:"bytes"`
	SHA256 string `json:"sha256"`
}

func chunkKey(key string, offset int64) string { return fmt.Sprintf("%s%04d", key, offset/chunkBytes) }

// A spill keeps what is written to it in memory, and moves to a file on passing its limit.
type spill struct {
	ctx    context.Context
	path   string
	limit  int
	memory []byte
	file   storage.Writer
	bytes  int64
}

func (s *spill) Write(p []byte) (n int, err error) {
	if err := s.ctx.Err(); err != nil {
		return 0, err
	}
	s.bytes += int64(len(p))
	if s.file == nil && len(s.memory)+len(p) <= s.limit {
		s.memory = append(s.memory, p...)
		return len(p), nil
	}
	if s.file == nil {
		file, err := storage.Create(s.ctx, s.path)
		if err != nil {
			return 0, err
		}
		s.file = file
		if _, err := file.Write(s.memory); err != nil {
			return 0, err
		}
	}
	return s.file.Write(p)
}

// put stores content under key if it is within limit, and else at path.
func put(ctx context.Context, term *job.Term, key, path string, limit int, content func(io.Writer) error) (b blob, cost time.Duration, err error) {
	start := time.Now()
	sink, hash := &spill{ctx: ctx, path: path, limit: limit}, sha256.New()
	buffered := bufio.NewWriterSize(io.MultiWriter(hash, sink), 64<<10)
	if err = content(buffered); err == nil {
		err = buffered.Flush()
	}
	b = blob{Bytes: sink.bytes, SHA256: hex.EncodeToString(hash.Sum(nil))}
	if sink.file != nil {
		defer sink.file.Abort()
		if b.File = path; err == nil {
			err = sink.file.Commit()
		}
		return b, time.Since(start), err
	}
	b.Key, cost = key, time.Since(start)+time.Duration(b.Bytes)*etcdByte
	for offset := int64(0); offset < b.Bytes && err == nil; offset += chunkBytes {
		err = term.Put(ctx, chunkKey(key, offset), sink.memory[offset:min(offset+chunkBytes, b.Bytes)])
	}
	return b, cost, err
}

// read passes a blob's bytes to use, but only after all of them have been checked.
func (b blob) read(ctx context.Context, j *job.Job, use func(io.Reader) error) error {
	open, done, err := b.open(ctx, j)
	if err != nil {
		return err
	}
	defer done()
	hash, first := sha256.New(), open()
	defer first.Close()
	if _, err := io.Copy(hash, first); err != nil {
		return err
	}
	if hex.EncodeToString(hash.Sum(nil)) != b.SHA256 {
		return fmt.Errorf("%w: its checksum does not match", errDamaged)
	}
	second := open()
	defer second.Close()
	return use(second)
}

func (b blob) open(ctx context.Context, j *job.Job) (open func() io.ReadCloser, done func(), err error) {
	if b.File != "" {
		file, err := storage.Open(ctx, b.File)
		if errors.Is(err, fs.ErrNotExist) {
			return nil, nil, fmt.Errorf("%w: %s is missing (every coordinator must see --work-dir)", errDamaged, storage.Redact(b.File))
		}
		if err != nil {
			return nil, nil, err
		}
		return func() io.ReadCloser { return file.Section(0) }, func() { file.Close() }, nil
	}
	var data []byte
	for offset := int64(0); offset < min(b.Bytes, inlineBytes); offset += chunkBytes {
		chunk, err := j.Get(ctx, chunkKey(b.Key, offset))
		if err != nil {
			return nil, nil, err
		}
		data = append(data, chunk...)
	}
	return func() io.ReadCloser { return io.NopCloser(bytes.NewReader(data)) }, func() {}, nil
}
