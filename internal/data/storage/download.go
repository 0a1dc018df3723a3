package storage

import (
	"context"
	"errors"
	"io"
	"strings"
	"time"

	"gocloud.dev/gcerrors"
)

const (
	// These come on top of the retries of the clouds' own libraries, so a few quick ones are enough.
	attempts   = 4
	firstPause = 100 * time.Millisecond
	// stallLimit ends a download that gives no bytes, which the clouds' libraries would wait on for ever.
	stallLimit = time.Minute
)

// retry repeats a request that may succeed later, with growing pauses. The clouds' libraries retry
// too, but briefly, and never once a response has begun.
func retry(ctx context.Context, request func() error) error {
	for attempt := 1; ; attempt++ {
		err := request()
		if err == nil || attempt == attempts || !mayPass(err) {
			return err
		}
		select {
		case <-ctx.Done():
			return err
		case <-time.After(firstPause << (2 * (attempt - 1))):
		}
	}
}

func mayPass(err error) bool {
	switch gcerrors.Code(err) {
	case gcerrors.NotFound, gcerrors.PermissionDenied, gcerrors.InvalidArgument, gcerrors.FailedPrecondition:
		return false
	default:
		return !errors.Is(err, errChanged) && !strings.Contains(err.Error(), "StatusCode: 403")
	}
}

var errChanged = errors.New("the object changed while it was being read")

type bucketFile struct {
	object
	ctx  context.Context // io.ReaderAt has no place for one.
	size int64
}

func (buckets) open(ctx context.Context, url string) (File, error) {
	o, err := locate(ctx, url)
	if err != nil {
		return nil, err
	}
	entry, err := o.stat(ctx)
	if err != nil {
		return nil, err
	}
	return &bucketFile{object: o, ctx: ctx, size: entry.Size}, nil
}

func (f *bucketFile) Size() int64  { return f.size }
func (f *bucketFile) Close() error { return nil }

func (f *bucketFile) Section(offset int64) io.ReadCloser {
	return &download{file: f, offset: offset, end: f.size}
}

func (f *bucketFile) ReadAt(p []byte, offset int64) (int, error) {
	d := &download{file: f, offset: offset, end: min(f.size, offset+int64(len(p)))}
	defer d.Close()
	n, err := io.ReadFull(d, p)
	if err == io.ErrUnexpectedEOF {
		err = io.EOF
	}
	return n, err
}

// A download reads a range of an object, and resumes where a connection broke.
type download struct {
	file        *bucketFile
	offset, end int64
	body        io.ReadCloser
	cancel      context.CancelFunc
}

func (d *download) Read(p []byte) (n int, err error) {
	if d.offset >= d.end {
		return 0, io.EOF
	}
	err = retry(d.file.ctx, func() error {
		if n, err = d.readOnce(p); err != nil {
			_ = d.Close()
		}
		if n > 0 {
			return nil
		}
		return err
	})
	d.offset += int64(n)
	return n, d.file.explain(d.file.ctx, "read", err)
}

func (d *download) readOnce(p []byte) (int, error) {
	ctx := d.file.ctx
	if d.body == nil {
		ctx, d.cancel = context.WithCancel(ctx)
	}
	defer time.AfterFunc(stallLimit, d.cancel).Stop()
	if d.body == nil {
		body, err := d.file.bucket.NewRangeReader(ctx, d.file.key, d.offset, d.end-d.offset, nil)
		if err != nil {
			return 0, err
		}
		d.body = body
		if body.Size() != d.file.size {
			return 0, errChanged
		}
	}
	return d.body.Read(p)
}

func (d *download) Close() error {
	if d.body != nil {
		_ = d.body.Close()
		d.body = nil
	}
	if d.cancel != nil {
		d.cancel()
	}
	return nil
}
