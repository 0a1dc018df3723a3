package storage_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"io/fs"
	"math/rand/v2"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/testing/cloudtest"
	"github.com/ppgd/ppgd/internal/testing/s3test"
)

func noise(n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

func upload(ctx context.Context, path string, data []byte) error {
	w, err := storage.Create(ctx, path)
	if err != nil {
		return err
	}
	defer w.Abort()
	for part := range slices.Chunk(data, 1<<20) {
		if _, err := w.Write(part); err != nil {
			return err
		}
	}
	return w.Commit()
}

func expectContent(t *testing.T, path string, want []byte) {
	t.Helper()
	if got, err := storage.ReadFile(t.Context(), path); err != nil || !bytes.Equal(got, want) {
		t.Errorf("%s has %d bytes, not the %d expected (%v)", storage.Redact(path), len(got), len(want), err)
	}
}

// calls returns one call of each kind, on a bucket that it fills for them.
func calls(t *testing.T, b cloudtest.Bucket) map[string]func() error {
	ctx, path := t.Context(), storage.Join(b.URL, "dir/x")
	must(t, storage.WriteFile(ctx, path, []byte("content")))
	f, err := storage.Open(ctx, path)
	must(t, err)
	return map[string]func() error{
		"stat":   func() error { _, err := storage.Stat(ctx, path); return err },
		"list":   func() error { _, err := storage.List(ctx, b.URL); return err },
		"read":   func() error { _, err := f.ReadAt(make([]byte, 3), 2); return err },
		"write":  func() error { return upload(ctx, storage.Join(b.URL, "y"), []byte("content")) },
		"remove": func() error { return storage.Remove(ctx, storage.Join(b.URL, "z")) },
	}
}

func TestEveryCallOutlastsAFault(t *testing.T) {
	storage.SetLimits(t, 100*time.Millisecond, time.Minute)
	cloudtest.Each(t, func(t *testing.T, b cloudtest.Bucket) {
		for name, call := range calls(t, b) {
			// Four failures are more than any of the libraries takes by itself.
			for fault, times := range map[int]int32{s3test.Stall: 1, http.StatusServiceUnavailable: 4} {
				var seen atomic.Int32
				b.SetFault(func(*http.Request) int {
					if seen.Add(1) <= times {
						return fault
					}
					return 0
				})
				if err := call(); err != nil || seen.Load() <= times {
					t.Errorf("%s with fault %d gave %v after %d requests", name, fault, err, seen.Load())
				}
			}
		}
	})
}

func TestNoCallWaitsForEver(t *testing.T) {
	cloudtest.Each(t, func(t *testing.T, b cloudtest.Bucket) {
		all := calls(t, b)
		storage.SetLimits(t, 20*time.Millisecond, 0)
		b.SetFault(func(*http.Request) int { return s3test.Stall })
		for name, call := range all {
			if err := call(); err == nil || !strings.Contains(err.Error(), "no answer") {
				t.Errorf("%s gave %v", name, err)
			}
		}
	})
}

func TestADenialIsNeitherAbsenceNorRetried(t *testing.T) {
	cloudtest.Each(t, func(t *testing.T, b cloudtest.Bucket) {
		all := calls(t, b)
		b.SetFault(func(*http.Request) int { return http.StatusForbidden })
		for name, call := range all {
			before := b.Requests.Load()
			err := call()
			if err == nil || errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), "access denied") || b.Requests.Load() != before+1 {
				t.Errorf("%s gave %v after %d requests", name, err, b.Requests.Load()-before)
			}
		}
	})
}

func TestALargeUploadIsSentAgain(t *testing.T) {
	data := noise(17 << 20)
	cloudtest.Each(t, func(t *testing.T, b cloudtest.Bucket) {
		var parts atomic.Int32
		b.SetFault(func(r *http.Request) int {
			// Only the last part, of 1 MiB, fails.
			if r.ContentLength>>20 == 1 && parts.Add(1) <= 4 {
				return http.StatusServiceUnavailable
			}
			return 0
		})
		must(t, upload(t.Context(), storage.Join(b.URL, "large"), data))
		expectContent(t, storage.Join(b.URL, "large"), data)
		if parts.Load() != 5 {
			t.Errorf("the last part was sent %d times", parts.Load())
		}
	})
}

func TestACancelledUploadLeavesNoParts(t *testing.T) {
	b := cloudtest.S3(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var aborts atomic.Int32
	b.SetFault(func(r *http.Request) int {
		if r.Method == http.MethodPut {
			cancel()
			return s3test.Stall
		}
		if r.Method == http.MethodDelete && r.URL.Query().Has("uploadId") && aborts.Add(1) == 1 {
			return http.StatusServiceUnavailable
		}
		return 0
	})
	if err := upload(ctx, storage.Join(b.URL, "large"), make([]byte, 17<<20)); !errors.Is(err, context.Canceled) || aborts.Load() != 2 {
		t.Errorf("the upload gave %v, and was aborted %d times", err, aborts.Load())
	}
}

func TestAFolderMarkerIsNoFile(t *testing.T) {
	cloudtest.Each(t, func(t *testing.T, b cloudtest.Bucket) {
		for _, marker := range []string{"set", "set/a", "set/a_$folder$", "set/a-empty"} {
			b.Plant(marker, "", nil)
		}
		b.Plant("set/a/rows.csv", "", []byte("1"))
		if _, err := storage.Stat(t.Context(), storage.Join(b.URL, "set")); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("Stat of a marker gave %v", err)
		}
		_, err := storage.Stat(t.Context(), storage.Join(b.URL, "set/a-empty"))
		must(t, err)
		entries, err := storage.List(t.Context(), storage.Join(b.URL, "set"))
		if err != nil || len(entries) != 2 || entries[0].Name != "a-empty" || entries[1].Name != "a/rows.csv" {
			t.Errorf("List gave %v, %v", entries, err)
		}
	})
}

func TestTheKeysOfOtherProgramsOpen(t *testing.T) {
	cloudtest.Each(t, func(t *testing.T, b cloudtest.Bucket) {
		b.Plant("t=10%3A30/part #1.csv", "", []byte("1"))
		entries, err := storage.List(t.Context(), storage.Join(b.URL, "t=10%3A30"))
		if err != nil || len(entries) != 1 {
			t.Fatalf("List gave %v, %v", entries, err)
		}
		expectContent(t, storage.Join(b.URL, "t=10%3A30/"+entries[0].Name), []byte("1"))
	})
}

func TestAnAzureKeyThatAnEarlierReleaseEscapedOpens(t *testing.T) {
	b := cloudtest.Azure(t)
	b.Plant("100__0x25__/model.json", "", []byte("1"))
	expectContent(t, storage.Join(b.URL, "100%/model.json"), []byte("1"))
}

func TestAnObjectWithAContentEncoding(t *testing.T) {
	plain := noise(20_000)
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	_, err := z.Write(plain)
	must(t, errors.Join(err, z.Close()))
	cloudtest.Each(t, func(t *testing.T, b cloudtest.Bucket) {
		b.Plant("rows.csv", "gzip", packed.Bytes())
		path := storage.Join(b.URL, "rows.csv")
		expectContent(t, path, plain)
		f, err := storage.Open(t.Context(), path)
		must(t, err)
		middle := make([]byte, 100)
		_, err = f.ReadAt(middle, 5000)
		must(t, err)
		tail, err := io.ReadAll(f.Section(9000))
		if err != nil || !bytes.Equal(middle, packed.Bytes()[5000:5100]) || !bytes.Equal(tail, packed.Bytes()[9000:]) {
			t.Errorf("ranges do not give the stored bytes (%v)", err)
		}
	})
}

func TestTheLibrariesPrintNothing(t *testing.T) {
	cloudtest.Each(t, func(t *testing.T, b cloudtest.Bucket) {
		printed, err := os.Create(t.TempDir() + "/printed")
		must(t, err)
		stdout, stderr := os.Stdout, os.Stderr
		os.Stdout, os.Stderr = printed, printed
		defer func() { os.Stdout, os.Stderr = stdout, stderr }()
		for _, call := range calls(t, b) {
			must(t, call())
		}
		expectContent(t, printed.Name(), nil)
	})
}
