package ingest_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/ingest"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/schema"
	"github.com/ppgd/ppgd/shard"
)

type options = ingest.Options

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// tree writes files, given as names and contents in turn, to a new folder.
func tree(tb testing.TB, files ...string) string {
	tb.Helper()
	dir := tb.TempDir()
	for pair := range slices.Chunk(files, 2) {
		path := filepath.Join(dir, pair[0])
		must(tb, os.MkdirAll(filepath.Dir(path), 0o700))
		must(tb, os.WriteFile(path, []byte(pair[1]), 0o600))
	}
	return dir
}

// file writes a file whose name says nothing of its format.
func file(tb testing.TB, content string) string {
	tb.Helper()
	return filepath.Join(tree(tb, "data", content), "data")
}

func tryConvert(tb testing.TB, o options, inputs ...string) (m *shard.Manifest, dir string, err error) {
	tb.Helper()
	dir, o = filepath.Join(tb.TempDir(), "shards"), ingest.Temporary(o)
	m, err = ingest.Run(tb.Context(), inputs, dir, o, ingest.Local(2), nil)
	if _, statErr := os.Stat(dir); err != nil && statErr == nil {
		tb.Errorf("a failed conversion left its folder: %v", err)
	}
	return m, dir, err
}

func convert(tb testing.TB, o options, inputs ...string) (*shard.Manifest, string) {
	tb.Helper()
	m, dir, err := tryConvert(tb, o, inputs...)
	must(tb, err)
	return m, dir
}

// stream returns each row as its label, if that is wanted, and its features.
func stream(t *testing.T, s *schema.Schema, o options, want ingest.Want, inputs ...string) (rows, notices []string, err error) {
	t.Helper()
	remarks, err := ingest.Stream(t.Context(), inputs, s, o, want, func(r *ingest.Row) error {
		var words []string
		if want.ID != "" {
			words = append(words, r.ID)
		}
		if want.Label {
			words = append(words, r.Class())
		}
		for k, j := range r.Features {
			words = append(words, s.FeatureName(int(j))+":"+cell.Format(r.Values[k]))
		}
		if r.Weight != 1 || r.Offset != 0 {
			words = append(words, fmt.Sprintf("*%v+%v", r.Weight, r.Offset))
		}
		rows = append(rows, strings.Join(words, " "))
		return nil
	})
	return rows, append(remarks.Notices, remarks.Warnings...), err
}

// stored converts data, and returns the rows that its shards hold.
func stored(t *testing.T, o options, inputs ...string) ([]string, *shard.Manifest) {
	t.Helper()
	m, dir := convert(t, o, inputs...)
	rows, _, err := stream(t, m.Schema, options{}, ingest.Want{Label: true}, dir)
	must(t, err)
	return rows, m
}

func wantRows(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("rows:\n%s\nwant:\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func wantRefusal(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !fault.IsInput(err) || !strings.Contains(err.Error(), part) {
			t.Errorf("got %v, want an input error with %q", err, part)
		}
	}
}

func wantNotice(t *testing.T, notices []string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(strings.Join(notices, "\n"), part) {
			t.Errorf("no %q in the notices %q", part, notices)
		}
	}
}

// lines returns a header and n lines.
func lines(header string, n int, line func(i int) string) string {
	var text strings.Builder
	text.WriteString(header)
	for i := range n {
		text.WriteString(line(i) + "\n")
	}
	return text.String()
}
