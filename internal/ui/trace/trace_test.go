package trace

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func open(t *testing.T, path string, next int) *Writer {
	t.Helper()
	w, err := Open(t.Context(), path, next)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(w.Close)
	return w
}

func write(t *testing.T, w *Writer, lines ...Line) {
	t.Helper()
	for _, line := range lines {
		if err := w.Add(line); err != nil {
			t.Fatal(err)
		}
		w.Flush(t.Context())
	}
}

func expect(t *testing.T, path string, want ...string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != strings.Join(want, "\n")+"\n" {
		t.Errorf("the trace is\n%s(%v), want\n%s", got, err, strings.Join(want, "\n"))
	}
}

func TestAResumeReplacesWhatFollowsTheCheckpoint(t *testing.T) {
	path := filepath.Join(t.TempDir(), "trace.jsonl")
	deposed := open(t, path, 0)
	write(t, deposed, Line{Objective: 0.5}, Line{Iteration: 1, Objective: 0.25, Nonzeros: 3, Rounds: 2, Bytes: 80, Seconds: 1.5}, Line{Iteration: 2})
	if _, err := deposed.file.WriteString(`{"iteration":3,"obj`); err != nil {
		t.Fatal(err)
	}
	write(t, open(t, path, 2), Line{Iteration: 2, Objective: Number(math.Inf(1)), Point: 1, Lambda: 0.1})
	write(t, deposed, Line{Iteration: 4})
	expect(t, path,
		`{"iteration":0,"objective":0.5,"nonzeros":0,"rounds":0,"bytes":0,"seconds":0}`,
		`{"iteration":1,"objective":0.25,"nonzeros":3,"rounds":2,"bytes":80,"seconds":1.5}`,
		`{"iteration":2,"objective":null,"nonzeros":0,"rounds":0,"bytes":0,"seconds":0,"point":1,"lambda":0.1}`)
}

func TestALinkIsWrittenThrough(t *testing.T) {
	dir := t.TempDir()
	target, link := filepath.Join(dir, "target"), filepath.Join(dir, "link")
	if err := errors.Join(os.WriteFile(target, []byte("an older trace\n"), 0o600), os.Symlink(target, link)); err != nil {
		t.Fatal(err)
	}
	write(t, open(t, link, 0), Line{})
	expect(t, target, `{"iteration":0,"objective":0,"nonzeros":0,"rounds":0,"bytes":0,"seconds":0}`)
}
