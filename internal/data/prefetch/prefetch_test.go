package prefetch

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"sync/atomic"
	"testing"
)

// A remote counts what is asked of it.
type remote struct {
	data            []byte
	requests, bytes atomic.Int64
	err             error
}

func newRemote(size int) *remote {
	r := &remote{data: make([]byte, size)}
	_, _ = rand.NewChaCha8([32]byte{}).Read(r.data)
	return r
}

func (r *remote) ReadAt(p []byte, offset int64) (int, error) {
	r.requests.Add(1)
	r.bytes.Add(int64(len(p)))
	if r.err != nil {
		return 0, r.err
	}
	return bytes.NewReader(r.data).ReadAt(p, offset)
}

func (r *remote) expect(t *testing.T, reader *Reader, at Range) {
	t.Helper()
	got, want := make([]byte, at.size()), make([]byte, at.size())
	n, err := reader.ReadAt(got, at.Start)
	wantN, _ := bytes.NewReader(r.data).ReadAt(want, at.Start)
	if n != wantN || !bytes.Equal(got, want) || (n < len(got)) != errors.Is(err, io.EOF) {
		t.Fatalf("reading %v gave %d bytes and %v, and not the file's %d", at, n, err, wantN)
	}
}

func TestAnyReadGivesTheFilesBytes(t *testing.T) {
	const size = 40 << 20
	file, random := newRemote(size), rand.New(rand.NewPCG(1, 2))
	anywhere := func() Range {
		start := random.Int64N(size + 1000)
		return Range{start, start + 1 + random.Int64N(1<<random.IntN(24))}
	}
	for range 4 {
		reader, groups := NewReader(file, size), make([][]Range, 6)
		for i := range groups {
			groups[i] = []Range{anywhere(), anywhere(), anywhere(), {-5, 3}, {0, 20 << 20 * random.Int64N(2)}}
		}
		reader.Expect(groups)
		for _, group := range groups {
			for _, at := range []Range{group[2], anywhere(), group[0], group[1], {size - 8, size + 8}} {
				file.expect(t, reader, at)
			}
		}
		reader.Close()
	}
}

func TestSmallReadsBecomeFewRequests(t *testing.T) {
	const size, chunk = 32 << 20, 16 << 10
	for name, c := range map[string]struct {
		stride, requests, bytes int64
		announced               bool
	}{
		"every column":     {chunk, 4, size, true},
		"a distant column": {4 << 20, 8, 8 * chunk, true},
		"a stream":         {chunk, 9, size + firstBlockBytes, false},
	} {
		file := newRemote(size)
		reader := NewReader(file, size)
		var groups [][]Range
		for start := int64(0); start < size; start += c.stride {
			groups = append(groups, []Range{{start, start + chunk}})
		}
		if c.announced {
			reader.Expect(groups)
		}
		for _, group := range groups {
			file.expect(t, reader, group[0])
		}
		if file.requests.Load() > c.requests || file.bytes.Load() > c.bytes {
			t.Errorf("%s took %d requests for %d bytes", name, file.requests.Load(), file.bytes.Load())
		}
	}
}

func TestAFailedFetchFailsTheRead(t *testing.T) {
	file := newRemote(100)
	file.err = errors.New("an outage")
	reader := NewReader(file, 100)
	reader.Expect([][]Range{{{0, 50}}})
	for _, offset := range []int64{10, 60} {
		if _, err := reader.ReadAt(make([]byte, 5), offset); !errors.Is(err, file.err) {
			t.Errorf("at %d: %v", offset, err)
		}
	}
}
