package storage_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/testing/cloudtest"
	"github.com/ppgd/ppgd/internal/testing/s3test"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestDiskAndBucketBehaveAlike(t *testing.T) {
	for name, root := range map[string]string{"disk": t.TempDir(), "s3": s3test.Start(t, nil), "gs": cloudtest.GCS(t).URL, "azblob": cloudtest.Azure(t).URL} {
		t.Run(name, func(t *testing.T) {
			ctx, dir := t.Context(), storage.Join(root, "set")
			path := storage.Join(dir, "day=1%3A2/a b.csv")
			if _, err := storage.ReadFile(ctx, path); !errors.Is(err, fs.ErrNotExist) {
				t.Fatalf("reading an absent file: %v", err)
			}
			must(t, storage.WriteFile(ctx, path, []byte("0123456789")))
			must(t, storage.WriteFile(ctx, storage.Join(dir, "empty"), nil))
			must(t, storage.WriteFile(ctx, storage.Join(root, "settle"), nil))

			w, err := storage.Create(ctx, path)
			must(t, err)
			_, err = w.Write([]byte("never committed"))
			must(t, err)
			w.Abort()

			f, err := storage.Open(ctx, path)
			must(t, err)
			defer f.Close()
			tail, err := io.ReadAll(f.Section(6))
			must(t, err)
			buf := make([]byte, 4)
			if n, err := f.ReadAt(buf, 8); n != 2 || !errors.Is(err, io.EOF) || string(tail) != "6789" || f.Size() != 10 {
				t.Errorf("ReadAt gave %d, %v; the tail is %q of %d bytes", n, err, tail, f.Size())
			}
			if data, err := storage.ReadFile(ctx, storage.Join(dir, "empty")); err != nil || len(data) != 0 {
				t.Errorf("the empty file gave %q, %v", data, err)
			}
			entries, err := storage.List(ctx, dir)
			if err != nil || len(entries) != 2 || entries[0].Name != "day=1%3A2/a b.csv" || entries[0].Size != 10 {
				t.Errorf("List gave %v, %v", entries, err)
			}
			must(t, storage.Remove(ctx, path))
			must(t, storage.Remove(ctx, path))
			if _, err := storage.Stat(ctx, path); !errors.Is(err, fs.ErrNotExist) {
				t.Errorf("Stat of a removed file: %v", err)
			}
		})
	}
}

func TestListFollowsPages(t *testing.T) {
	var pages atomic.Int32
	root := s3test.Start(t, func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if query := r.URL.Query(); query.Has("list-type") {
				pages.Add(1)
				query.Set("max-keys", "7")
				r.URL.RawQuery = query.Encode()
			}
			next.ServeHTTP(w, r)
		})
	})
	var writes errgroup.Group
	for i := range 30 {
		writes.Go(func() error {
			return storage.WriteFile(t.Context(), storage.Join(root, fmt.Sprintf("part-%02d", i)), nil)
		})
	}
	must(t, writes.Wait())
	entries, err := storage.List(t.Context(), root)
	if err != nil || len(entries) != 30 || entries[29].Name != "part-29" || pages.Load() < 5 {
		t.Errorf("got %d entries in %d pages, %v", len(entries), pages.Load(), err)
	}
}

// cutShort drops the connection after the first bytes of a response.
type cutShort struct {
	http.ResponseWriter
	left int
}

func (c *cutShort) Write(p []byte) (int, error) {
	if len(p) <= c.left {
		c.left -= len(p)
		return c.ResponseWriter.Write(p)
	}
	_, _ = c.ResponseWriter.Write(p[:c.left])
	_ = http.NewResponseController(c.ResponseWriter).Flush()
	panic(http.ErrAbortHandler)
}

func TestTransfersSurviveFaults(t *testing.T) {
	var puts, gets atomic.Int32
	root := s3test.Start(t, func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			switch {
			case r.Method == http.MethodPut && puts.Add(1) == 1:
				_, _ = io.Copy(io.Discard, r.Body)
				w.WriteHeader(http.StatusServiceUnavailable)
			case r.Method == http.MethodGet:
				gets.Add(1)
				next.ServeHTTP(&cutShort{w, 10_000}, r)
			default:
				next.ServeHTTP(w, r)
			}
		})
	})
	var want []byte
	for i := range 20_000 {
		want = fmt.Append(want, i)
	}
	path := storage.Join(root, "object")
	must(t, storage.WriteFile(t.Context(), path, want))
	got, err := storage.ReadFile(t.Context(), path)
	if err != nil || !bytes.Equal(got, want) || gets.Load() < 8 || puts.Load() != 2 {
		t.Errorf("read %d of %d bytes, with %d GETs and %d PUTs: %v", len(got), len(want), gets.Load(), puts.Load(), err)
	}
}

func TestErrorsHoldNoCredentials(t *testing.T) {
	root := s3test.Start(t, func(http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusForbidden) })
	})
	path := storage.Join(root, "x.csv")
	for url, isInput := range map[string]bool{
		path:                    false,
		path + "&token=hunter2": true,
		strings.Replace(path, "s3://", "s3://key:hun/ter2@", 1): true,
		strings.Replace(path, "s3://", "ftp://me:hunter2@", 1):  true,
	} {
		_, err := storage.ReadFile(t.Context(), url)
		if err == nil || fault.IsInput(err) != isInput || !strings.Contains(err.Error(), "://data/x.csv") ||
			strings.Contains(err.Error(), "ter2") || strings.Contains(err.Error(), s3test.Secret) {
			t.Errorf("%s: %v", url, err)
		}
	}
}

func TestWriteKeepsLinksAndModes(t *testing.T) {
	dir := t.TempDir()
	target, link := filepath.Join(dir, "target"), filepath.Join(dir, "link")
	must(t, os.WriteFile(target, nil, 0o600))
	must(t, os.Symlink(target, link))
	must(t, storage.WriteFile(t.Context(), link, []byte("new")))
	if info, err := os.Stat(target); err != nil || info.Size() != 3 || info.Mode().Perm() != 0o600 {
		t.Errorf("the target is %v, %v", info, err)
	}
}
