package storage

import (
	"context"
	"io"
	"net/url"
	"strconv"

	gcs "cloud.google.com/go/storage"
	"gocloud.dev/blob"
	"gocloud.dev/blob/gcsblob"
	"gocloud.dev/gcp"
)

type googleCloud struct{ portable }

func openGCS(ctx context.Context, u *url.URL) (cloud, error) {
	var opener blob.BucketURLOpener = blob.DefaultURLMux()
	// The default opener looks for credentials even then, and complains on stdout if it finds none.
	if anonymous, _ := strconv.ParseBool(u.Query().Get("anonymous")); anonymous {
		opener = &gcsblob.URLOpener{Client: gcp.NewAnonymousHTTPClient(gcp.DefaultTransport())}
	}
	bucket, err := opener.OpenBucketURL(ctx, u)
	if err != nil {
		return nil, err
	}
	var client *gcs.Client
	bucket.As(&client)
	// By itself the library retries a read without end, so that an error looks like a stall, and a write
	// never. Every write here is safe to repeat.
	client.SetRetry(gcs.WithPolicy(gcs.RetryAlways), gcs.WithMaxAttempts(2))
	return googleCloud{portable{bucket}}, nil
}

// read asks for the stored bytes. Google would otherwise unpack an object whose Content-Encoding is gzip,
// and send all of it whatever the range.
func (g googleCloud) read(ctx context.Context, key string, offset, length int64) (io.ReadCloser, int64, error) {
	body, err := g.bucket.NewRangeReader(ctx, key, offset, length, &blob.ReaderOptions{BeforeRead: func(as func(any) bool) error {
		var handle **gcs.ObjectHandle
		if as(&handle) {
			*handle = (*handle).ReadCompressed(true)
		}
		return nil
	}})
	if err != nil {
		return nil, 0, err
	}
	// For such an object, the library lets a reply pass that ignores the range.
	var raw *gcs.Reader
	if body.As(&raw) && raw.Attrs.StartOffset < offset {
		if _, err := io.CopyN(io.Discard, body, offset-raw.Attrs.StartOffset); err != nil {
			body.Close()
			return nil, 0, err
		}
	}
	return body, body.Size(), nil
}
