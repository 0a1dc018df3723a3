// Package prefetch turns the many small reads of a columnar file into a few large ones that run ahead of
// the reader. In a bucket each read is a request, which costs tens of milliseconds whatever its size.
package prefetch

import (
	"cmp"
	"context"
	"io"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/ppgd/ppgd/internal/data/spool"
)

// These follow from a usual bucket, where a request takes 30 ms to start and then gives 50 MB/s.
const (
	// gapBytes is the widest gap that is cheaper to read through than to skip with a new request.
	gapBytes = 1 << 20
	// requestBytes makes a request's start a fifth of its time, and requestsAtOnce hides that.
	requestBytes   = 8 << 20
	requestsAtOnce = 4
	// firstBlockBytes takes a usual footer in one request, in a sixth of the time that it takes to start.
	firstBlockBytes = 256 << 10
)

// A Range is the bytes from Start up to End.
type Range struct{ Start, End int64 }

func (r Range) size() int64             { return r.End - r.Start }
func (r Range) holds(offset int64) bool { return r.Start <= offset && offset < r.End }

// A Reader is an io.ReaderAt for one goroutine. It serves a read that was announced to Expect from a
// window that it fetched ahead, and any other from a block that grows while reads go forward.
type Reader struct {
	from io.ReaderAt
	size int64
	// windows holds those that are still to be read, in order. At most the first two are fetched.
	windows []*window
	// block holds the bytes at blockAt.
	block   []byte
	blockAt Range
}

// NewReader reads a file of so many bytes, which must allow reads at the same time.
func NewReader(from io.ReaderAt, size int64) *Reader { return &Reader{from: from, size: size} }

// Expect announces what will be read: the groups in their order, and the ranges of a group in any order.
// It replaces any earlier announcement. Ranges only decide what is fetched when, never what a read gives.
func (r *Reader) Expect(groups [][]Range) {
	r.Close()
	var ranges []Range
	var bytes int64
	for i, group := range groups {
		for _, wanted := range group {
			if wanted.Start >= 0 && wanted.Start < wanted.End && wanted.End <= r.size {
				ranges, bytes = append(ranges, wanted), bytes+wanted.size()
			}
		}
		if bytes >= requestBytes || i == len(groups)-1 {
			r.windows = append(r.windows, &window{spans: coalesce(ranges)})
			ranges, bytes = nil, 0
		}
	}
}

// coalesce sorts ranges, and joins those that are close.
func coalesce(ranges []Range) (spans []span) {
	slices.SortFunc(ranges, func(a, b Range) int { return cmp.Compare(a.Start, b.Start) })
	for _, next := range ranges {
		switch last := len(spans) - 1; {
		case last < 0:
			spans = append(spans, span{Range: next})
		case next.Start <= spans[last].End+gapBytes:
			spans[last].End = max(spans[last].End, next.End)
		default:
			spans = append(spans, span{next, spans[last].at + spans[last].size()})
		}
	}
	return spans
}

// ReadAt implements io.ReaderAt.
func (r *Reader) ReadAt(p []byte, offset int64) (n int, err error) {
	if offset < 0 {
		return 0, io.EOF
	}
	for n < len(p) && err == nil {
		var more int
		more, err = r.readSome(p[n:], offset+int64(n))
		n += more
	}
	return n, err
}

func (r *Reader) readSome(p []byte, offset int64) (int, error) {
	if offset >= r.size {
		return 0, io.EOF
	}
	// Looking no further than the next window keeps a stray read from dropping those between.
	for i, w := range r.windows[:min(2, len(r.windows))] {
		if k := slices.IndexFunc(w.spans, func(s span) bool { return s.holds(offset) }); k >= 0 {
			r.advance(i)
			return w.read(w.spans[k], p, offset)
		}
	}
	if !r.blockAt.holds(offset) {
		if len(p) >= requestBytes {
			return r.from.ReadAt(p, offset)
		}
		if err := r.loadBlock(offset, int64(len(p))); err != nil {
			return 0, err
		}
	}
	return copy(p, r.block[offset-r.blockAt.Start:]), nil
}

// advance drops so many windows, and sees that the two which then come first are on their way.
func (r *Reader) advance(done int) {
	for _, w := range r.windows[:done] {
		w.close()
	}
	r.windows = r.windows[done:]
	for _, w := range r.windows[:min(2, len(r.windows))] {
		w.start(r.from)
	}
}

func (r *Reader) loadBlock(offset, wanted int64) error {
	size := int64(firstBlockBytes)
	if last := r.blockAt; offset >= last.End && offset <= last.End+last.size() {
		size = max(size, min(2*last.size(), requestBytes))
	}
	// A block at the end reaches back instead, to where the footer starts.
	end := min(offset+max(size, wanted), r.size)
	at := Range{max(min(offset, end-firstBlockBytes), 0), end}
	r.block, r.blockAt = slices.Grow(r.block[:0], int(at.size()))[:at.size()], Range{}
	if n, err := r.from.ReadAt(r.block, at.Start); n < len(r.block) {
		return err
	}
	r.blockAt = at
	return nil
}

// Close drops what was fetched ahead.
func (r *Reader) Close() { r.advance(len(r.windows)) }

// A window is the bytes of some whole groups.
type window struct {
	spans   []span
	content spool.Buffer
	// fetched is nil until the fetch starts. It is closed once err is set.
	fetched chan struct{}
	err     error
	stop    context.CancelFunc
}

// A span is a range of the file, and where its window keeps it.
type span struct {
	Range
	at int64
}

func (w *window) start(from io.ReaderAt) {
	if w.fetched != nil {
		return
	}
	ctx, stop := context.WithCancel(context.Background())
	w.fetched, w.stop = make(chan struct{}), stop
	go func() {
		defer close(w.fetched)
		requests, ctx := errgroup.WithContext(ctx)
		requests.SetLimit(requestsAtOnce)
		for _, s := range w.spans {
			for done := int64(0); done < s.size() && ctx.Err() == nil; done += requestBytes {
				requests.Go(func() error {
					part := make([]byte, min(requestBytes, s.size()-done))
					if n, err := from.ReadAt(part, s.Start+done); n < len(part) {
						return err
					}
					_, err := w.content.WriteAt(part, s.at+done)
					return err
				})
			}
		}
		w.err = requests.Wait()
	}()
}

func (w *window) read(s span, p []byte, offset int64) (int, error) {
	if <-w.fetched; w.err != nil {
		return 0, w.err
	}
	return w.content.ReadAt(p[:min(int64(len(p)), s.End-offset)], s.at+offset-s.Start)
}

// close does not wait for the requests under way, which may be riding out an outage.
func (w *window) close() {
	if w.fetched == nil {
		return
	}
	w.stop()
	go func() {
		<-w.fetched
		w.content.Close()
	}()
}
