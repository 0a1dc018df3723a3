package storage

import (
	"bytes"
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"time"
)

type bucketFile struct {
	object
	attributes
	ctx context.Context // io.ReaderAt has no place for one.
}

func (buckets) open(ctx context.Context, url string) (File, error) {
	f, err := openObject(ctx, url)
	if err != nil {
		return nil, err
	}
	return f, nil
}

func openObject(ctx context.Context, url string) (*bucketFile, error) {
	o, err := locate(ctx, url)
	if err != nil {
		return nil, err
	}
	found, err := o.find(ctx)
	return &bucketFile{o, found, ctx}, err
}

// readObject undoes a Content-Encoding of gzip, as a browser would. Open leaves that to its caller, since
// the readers of data know gzip when they see it.
func readObject(ctx context.Context, url string) ([]byte, error) {
	f, err := openObject(ctx, url)
	if err != nil {
		return nil, err
	}
	data := make([]byte, f.Size())
	if _, err = f.ReadAt(data, 0); err != nil || f.encoding != "gzip" {
		return data, err
	}
	unpacked, err := gzip.NewReader(bytes.NewReader(data))
	if err == nil {
		data, err = io.ReadAll(unpacked)
	}
	if err != nil {
		return nil, fmt.Errorf("%s has the Content-Encoding gzip, but does not unpack: %w", Redact(url), err)
	}
	return data, nil
}

func (f *bucketFile) Size() int64  { return f.Entry.Size }
func (f *bucketFile) Close() error { return nil }

func (f *bucketFile) Section(offset int64) io.ReadCloser {
	return &download{file: f, offset: offset, end: f.Size()}
}

func (f *bucketFile) ReadAt(p []byte, offset int64) (int, error) {
	d := &download{file: f, offset: offset, end: min(f.Size(), offset+int64(len(p)))}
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
	// watch is that of the request in hand, if any. It runs only during a Read.
	watch *watchdog
	body  io.ReadCloser
}

func (d *download) Read(p []byte) (n int, err error) {
	if d.offset >= d.end {
		return 0, io.EOF
	}
	p = p[:min(int64(len(p)), d.end-d.offset)]
	err = d.file.retry(d.file.ctx, func(limit time.Duration) error {
		if n, err = d.readOnce(p, limit); err != nil {
			err = d.watch.explain(err)
			_ = d.Close()
		}
		if n > 0 {
			return nil
		}
		return err
	})
	d.offset += int64(n)
	moved.Add(uint64(n))
	return n, d.file.explain(d.file.ctx, "read", err)
}

func (d *download) readOnce(p []byte, limit time.Duration) (int, error) {
	if d.watch == nil {
		d.watch = newWatchdog(d.file.ctx, limit)
		body, size, err := d.file.bucket.read(d.watch.ctx, d.file.key, d.offset, d.end-d.offset)
		if err != nil {
			return 0, err
		}
		if d.body = body; size != d.file.Size() {
			return 0, errChanged
		}
	}
	d.watch.feed()
	defer d.watch.pause()
	return d.body.Read(p)
}

func (d *download) Close() error {
	if d.body != nil {
		_ = d.body.Close()
	}
	if d.watch != nil {
		d.watch.close()
	}
	d.body, d.watch = nil, nil
	return nil
}
