package storage

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/ppgd/ppgd/internal/data/spool"
)

// slowestByte, which is 250 kB/s, is allowed for each byte that a library has taken and may still be sending.
const slowestByte = 4 * time.Microsecond

// An upload keeps its bytes until Commit, so that it can send them again after any failure.
type upload struct {
	object
	ctx     context.Context // Writer has no place for one.
	content spool.Buffer
	size    int64
}

func (buckets) create(ctx context.Context, url string, _ bool) (Writer, error) {
	o, err := locate(ctx, url)
	if err != nil {
		return nil, err
	}
	return &upload{object: o, ctx: ctx}, nil
}

func (u *upload) Write(p []byte) (int, error) {
	n, err := u.content.WriteAt(p, u.size)
	u.size += int64(n)
	moved.Add(uint64(n))
	if err != nil {
		return n, fmt.Errorf("keeping %s until it is uploaded: %w", Redact(u.url), err)
	}
	return n, nil
}

func (u *upload) Sync() error { return nil }
func (u *upload) Abort()      { u.content.Close() }

func (u *upload) Commit() error {
	defer u.Abort()
	return u.put(u.ctx, &u.content, u.size)
}

func (o object) put(ctx context.Context, content io.ReaderAt, size int64) error {
	inFlight := min(size, uploadsAtOnce*partSize(size))
	return o.explain(ctx, "write", o.retry(ctx, func(limit time.Duration) error {
		watch := newWatchdog(ctx, limit+time.Duration(inFlight)*slowestByte)
		defer watch.close()
		return watch.explain(o.bucket.write(watch.ctx, o.key, feeder{io.NewSectionReader(content, 0, size), watch}, size))
	}))
}

// A feeder counts each read of an upload's content as progress.
type feeder struct {
	content io.Reader
	watch   *watchdog
}

func (f feeder) Read(p []byte) (int, error) {
	f.watch.feed()
	n, err := f.content.Read(p)
	moved.Add(uint64(n))
	return n, err
}
