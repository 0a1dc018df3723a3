package storage

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"strings"

	gcs "cloud.google.com/go/storage"
	"github.com/Azure/azure-sdk-for-go/sdk/azcore"
	smithyhttp "github.com/aws/smithy-go/transport/http"
	"gocloud.dev/blob"
	"gocloud.dev/gcerrors"
	"google.golang.org/api/googleapi"
)

// A cloud makes single attempts at the objects of one bucket.
type cloud interface {
	stat(ctx context.Context, key string) (attributes, error)
	// list returns up to limit objects, named by their keys, and the token of the next page if there is one.
	list(ctx context.Context, prefix, token string, limit int) (page []Entry, next string, err error)
	// read returns a range of the bytes as they are stored, and the size of the whole.
	read(ctx context.Context, key string, offset, length int64) (body io.ReadCloser, size int64, err error)
	write(ctx context.Context, key string, content io.Reader, size int64) error
	remove(ctx context.Context, key string) error
}

type attributes struct {
	Entry
	// encoding is the object's Content-Encoding.
	encoding string
}

// clouds opens a bucket by the scheme of its URL.
var clouds = map[string]func(context.Context, *url.URL) (cloud, error){"s3": openS3, "gs": openGCS, "azblob": openAzure}

const (
	contentType = "application/octet-stream"
	// An upload holds uploadsAtOnce parts of partBytes in memory, which is enough to fill a link of 1 Gbit/s.
	partBytes     = 8 << 20
	uploadsAtOnce = 4
	// maxParts is S3's limit for one object, less one for rounding. The other clouds allow more.
	maxParts = 9999
)

func partSize(objectBytes int64) int64 { return max(partBytes, objectBytes/maxParts) }

// portable is a cloud by way of the Go CDK.
type portable struct{ bucket *blob.Bucket }

func (p portable) stat(ctx context.Context, key string) (attributes, error) {
	a, err := p.bucket.Attributes(ctx, key)
	if err != nil {
		return attributes{}, err
	}
	return attributes{Entry{Size: a.Size, Modified: a.ModTime}, a.ContentEncoding}, nil
}

func (p portable) list(ctx context.Context, prefix, token string, limit int) ([]Entry, string, error) {
	from := []byte(token)
	if token == "" {
		from = blob.FirstPageToken
	}
	items, next, err := p.bucket.ListPage(ctx, from, limit, &blob.ListOptions{Prefix: prefix})
	page := make([]Entry, len(items))
	for i, item := range items {
		page[i] = Entry{Name: item.Key, Size: item.Size, Modified: item.ModTime}
	}
	return page, string(next), err
}

func (p portable) read(ctx context.Context, key string, offset, length int64) (io.ReadCloser, int64, error) {
	body, err := p.bucket.NewRangeReader(ctx, key, offset, length, nil)
	if err != nil {
		return nil, 0, err
	}
	return body, body.Size(), nil
}

func (p portable) write(ctx context.Context, key string, content io.Reader, size int64) error {
	// A failure to read the content must abandon the upload, and only a cancellation does that.
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	w, err := p.bucket.NewWriter(ctx, key, &blob.WriterOptions{ContentType: contentType, BufferSize: int(partSize(size)), MaxConcurrency: uploadsAtOnce})
	if err != nil {
		return err
	}
	if _, err := io.Copy(w, content); err != nil {
		cancel()
		_ = w.Close()
		return err
	}
	return w.Close()
}

func (p portable) remove(ctx context.Context, key string) error { return p.bucket.Delete(ctx, key) }

// httpStatus returns the status of the response that an error reports, or 0 if there was none.
func httpStatus(err error) int {
	if e, ok := errors.AsType[*smithyhttp.ResponseError](err); ok && e.Response != nil && e.Response.Response != nil {
		// The failure to get credentials wraps the response of another server.
		if !strings.Contains(err.Error(), "get identity") {
			return e.HTTPStatusCode()
		}
	}
	if e, ok := errors.AsType[*googleapi.Error](err); ok {
		return e.Code
	}
	if e, ok := errors.AsType[*azcore.ResponseError](err); ok {
		return e.StatusCode
	}
	return 0
}

// isAbsence goes by the status. The Go CDK also says "not found" for Google's 403 and for S3's redirect to
// another region.
func isAbsence(err error) bool {
	if status := httpStatus(err); status != 0 {
		return status == http.StatusNotFound
	}
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, gcs.ErrObjectNotExist) || errors.Is(err, gcs.ErrBucketNotExist)
}

func isDenial(err error) bool {
	status := httpStatus(err)
	return status == http.StatusUnauthorized || status == http.StatusForbidden || gcerrors.Code(err) == gcerrors.PermissionDenied
}

// isRefusal tells that a library turned a request down without an HTTP status.
func isRefusal(err error) bool {
	code := gcerrors.Code(err)
	return code == gcerrors.PermissionDenied || code == gcerrors.InvalidArgument || code == gcerrors.FailedPrecondition
}
