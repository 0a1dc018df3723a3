// Package cloudtest runs a bucket of each cloud in memory, on loopback, for tests. Every client gets dummy or
// anonymous credentials, so none looks for a metadata server.
package cloudtest

import (
	"bytes"
	"crypto/rand"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/fsouza/fake-gcs-server/fakestorage"

	"github.com/ppgd/ppgd/internal/testing/s3test"
)

// A Bucket is an empty bucket behind a proxy.
type Bucket struct {
	URL string
	*s3test.Proxy
	// Plant stores an object as another program would, under exactly that key, with a Content-Encoding or none.
	Plant func(key, encoding string, content []byte)
}

// Each runs a test against a bucket of each cloud.
func Each(t *testing.T, test func(*testing.T, Bucket)) {
	for name, start := range map[string]func(*testing.T) Bucket{"s3": S3, "gs": GCS, "azblob": Azure} {
		t.Run(name, func(t *testing.T) { test(t, start(t)) })
	}
}

// S3 starts gofakes3.
func S3(t *testing.T) Bucket {
	b := Bucket{Proxy: &s3test.Proxy{}}
	var server http.Handler
	// The server does not keep a Content-Encoding.
	var gzipped atomic.Value
	b.URL = s3test.Start(t, func(next http.Handler) http.Handler {
		server = next
		return b.Wrap(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if gzipped.Load() == r.URL.Path {
				w.Header().Set("Content-Encoding", "gzip")
			}
			next.ServeHTTP(w, r)
		}))
	})
	b.Plant = func(key, encoding string, content []byte) {
		r := httptest.NewRequest(http.MethodPut, "/", bytes.NewReader(content))
		r.URL.Path = "/data/" + key
		r.Header.Set("Content-Length", strconv.Itoa(len(content)))
		if encoding != "" {
			gzipped.Store(r.URL.Path)
		}
		server.ServeHTTP(httptest.NewRecorder(), r)
	}
	return b
}

// GCS starts fake-gcs-server.
func GCS(t *testing.T) Bucket {
	front := httptest.NewUnstartedServer(nil)
	host := front.Listener.Addr().String()
	server, err := fakestorage.NewServerWithOptions(fakestorage.Options{
		NoListener: true, Scheme: "http", PublicHost: host, ExternalURL: "http://" + host, Writer: io.Discard,
	})
	if err != nil {
		t.Fatal(err)
	}
	// A process keeps its client for a URL, and this one does not hold the port.
	name := strings.ToLower(rand.Text())
	server.CreateBucketWithOpts(fakestorage.CreateBucketOpts{Name: name})
	b := Bucket{URL: "gs://" + name + "?anonymous=true", Proxy: &s3test.Proxy{}}
	front.Config.Handler = b.Wrap(server.HTTPHandler())
	front.Start()
	t.Cleanup(front.Close)
	t.Setenv("STORAGE_EMULATOR_HOST", host)
	t.Setenv("GCE_METADATA_HOST", host)
	b.Plant = func(key, encoding string, content []byte) {
		server.CreateObject(fakestorage.Object{ObjectAttrs: fakestorage.ObjectAttrs{BucketName: name, Name: key, ContentEncoding: encoding}, Content: content})
	}
	return b
}
