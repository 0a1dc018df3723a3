// Package sharedtest finds the public data sets and reference answers that tests read in place.
package sharedtest

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// Path returns the path of a file under ../shared, seen from the project's root. Where that file is
// absent it skips the test, or fails it when CI=true.
func Path(tb testing.TB, name string) string {
	tb.Helper()
	_, here, _, _ := runtime.Caller(0)
	path := filepath.Join(filepath.Dir(here), "..", "..", "..", "..", "shared", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		if os.Getenv("CI") == "true" {
			tb.Fatalf("CI needs the shared data: %v", err)
		}
		tb.Skipf("this test needs the shared data: %v", err)
	}
	return path
}
