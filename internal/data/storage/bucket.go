package storage

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"path"
	"regexp"
	"strings"
	"sync"

	"gocloud.dev/blob"
	_ "gocloud.dev/blob/azureblob" // azblob://
	_ "gocloud.dev/blob/gcsblob"   // gs://
	_ "gocloud.dev/blob/s3blob"    // s3://
	"gocloud.dev/gcerrors"

	"github.com/ppgd/ppgd/internal/fault"
)

type buckets struct{}

// opened keeps each bucket for the life of the process, as finding credentials can take seconds.
var opened = struct {
	sync.Mutex
	byURL map[string]*blob.Bucket
}{byURL: map[string]*blob.Bucket{}}

// An object is a key in a bucket. Keys are taken as written, with no percent-decoding, because
// Spark writes percent signs into the names of folders.
type object struct {
	bucket *blob.Bucket
	key    string
	url    string
}

func locate(ctx context.Context, url string) (object, error) {
	base, query := SplitQuery(url)
	scheme, rest, _ := strings.Cut(base, "://")
	if !blob.DefaultURLMux().ValidBucketScheme(scheme) {
		return object{}, fault.Inputf("%s: cannot use %s:// URLs; use a local path, s3://, gs:// or azblob://", Redact(url), scheme)
	}
	if hasUser(rest) {
		return object{}, fault.Inputf("%s: the URL holds a user or password; give credentials through the cloud's environment variables", Redact(url))
	}
	name, key, _ := strings.Cut(rest, "/")
	root := scheme + "://" + name + query
	opened.Lock()
	defer opened.Unlock()
	if opened.byURL[root] == nil {
		bucket, err := blob.OpenBucket(context.WithoutCancel(ctx), root)
		if err != nil {
			return object{}, fault.Inputf("%s: %s", Redact(url), scrub(err.Error()))
		}
		opened.byURL[root] = bucket
	}
	return object{bucket: opened.byURL[root], key: key, url: url}, nil
}

var secretPattern = regexp.MustCompile(`\?[\w-]+=[^\s"]*|[^\s/"]+:[^\s/"]+@`)

// scrub removes queries and passwords from the URLs that a cloud's library puts in its messages.
func scrub(message string) string { return secretPattern.ReplaceAllString(message, "") }

// explain words an error of the bucket. It drops the error itself, which may hold credentials.
func (o object) explain(ctx context.Context, op string, err error) error {
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	case gcerrors.Code(err) == gcerrors.NotFound:
		return &fs.PathError{Op: op, Path: Redact(o.url), Err: fs.ErrNotExist}
	}
	return &fs.PathError{Op: op, Path: Redact(o.url), Err: errors.New(scrub(err.Error()))}
}

func (o object) stat(ctx context.Context) (Entry, error) {
	if o.key == "" || strings.HasSuffix(o.key, "/") {
		return Entry{}, &fs.PathError{Op: "open", Path: Redact(o.url), Err: fs.ErrNotExist}
	}
	var entry Entry
	err := retry(ctx, func() error {
		attributes, err := o.bucket.Attributes(ctx, o.key)
		if err == nil {
			entry = Entry{Name: path.Base(o.key), Size: attributes.Size, Modified: attributes.ModTime}
		}
		return err
	})
	return entry, o.explain(ctx, "open", err)
}

func (buckets) stat(ctx context.Context, url string) (Entry, error) {
	o, err := locate(ctx, url)
	if err != nil {
		return Entry{}, err
	}
	return o.stat(ctx)
}

// pageSize is the most keys that S3 lists in one reply.
const pageSize = 1000

func (buckets) list(ctx context.Context, url string) ([]Entry, error) {
	o, err := locate(ctx, url)
	if err != nil {
		return nil, err
	}
	prefix := strings.TrimRight(o.key, "/")
	if prefix != "" {
		prefix += "/"
	}
	var entries []Entry
	for token := blob.FirstPageToken; len(token) > 0; {
		err := retry(ctx, func() error {
			page, next, err := o.bucket.ListPage(ctx, token, pageSize, &blob.ListOptions{Prefix: prefix})
			if err != nil {
				return err
			}
			for _, item := range page {
				if !strings.HasSuffix(item.Key, "/") {
					entries = append(entries, Entry{Name: item.Key[len(prefix):], Size: item.Size, Modified: item.ModTime})
				}
			}
			token = next
			return nil
		})
		if err != nil {
			return nil, o.explain(ctx, "list", err)
		}
	}
	return entries, nil
}

func (buckets) remove(ctx context.Context, url string) error {
	o, err := locate(ctx, url)
	if err != nil {
		return err
	}
	err = o.explain(ctx, "remove", retry(ctx, func() error { return o.bucket.Delete(ctx, o.key) }))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

func (buckets) create(ctx context.Context, url string, _ bool) (Writer, error) {
	o, err := locate(ctx, url)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	w, err := o.bucket.NewWriter(ctx, o.key, &blob.WriterOptions{ContentType: "application/octet-stream"})
	if err != nil {
		defer cancel()
		return nil, o.explain(ctx, "write", err)
	}
	explain := func(err error) error { return o.explain(ctx, "write", err) }
	return &bucketWriter{upload: w, cancel: cancel, explain: explain}, nil
}

// A bucketWriter leaves retries to the cloud's library, which holds each part until it is stored.
type bucketWriter struct {
	upload  io.WriteCloser
	cancel  context.CancelFunc
	explain func(error) error
	done    bool
}

func (w *bucketWriter) Write(p []byte) (int, error) {
	n, err := w.upload.Write(p)
	return n, w.explain(err)
}

func (w *bucketWriter) Sync() error { return nil }

func (w *bucketWriter) Commit() error {
	defer w.cancel()
	w.done = true
	return w.explain(w.upload.Close())
}

func (w *bucketWriter) Abort() {
	if !w.done {
		w.done = true
		w.cancel()
		_ = w.upload.Close()
	}
}
