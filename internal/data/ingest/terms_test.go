package ingest_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/data/ingest"
	"github.com/ppgd/ppgd/schema"
)

func TestTextGivesItsCommonTerms(t *testing.T) {
	path := file(t, "note,y\nNot good. Not bad,0\n\"good, not GOOD at\",1\nNA,1\n7,0\n7,1\n")
	rows, m := stored(t, options{Text: []string{"note"}}, path)
	wantRows(t, rows,
		"0 note:good:0.5 note:not:0.7071067690849304 note:not good:0.5",
		"1 note:good:0.7071067690849304 note:not:0.5 note:not good:0.5",
		"1", "0 note:7:1", "1 note:7:1")
	wantNotice(t, m.Notices, `took 4 terms from column "note"`)
	if m.Format != 2 {
		t.Errorf("format %d, which an older ppgd would try to read", m.Format)
	}

	// A model keeps only its own terms, whose values stay the same.
	some := &schema.Schema{Columns: []schema.Column{{Name: "note", Kind: schema.Text, Terms: []string{"not"}}}}
	_, dir := convert(t, options{Text: []string{"note"}}, path)
	for _, input := range []string{path, dir} {
		rows, _, err := stream(t, some, options{}, ingest.Want{}, input)
		must(t, err)
		wantRows(t, rows, "note:not:0.7071067690849304", "note:not:0.5", "", "", "")
	}
	other := &schema.Schema{Columns: []schema.Column{{Name: "note", Kind: schema.Text, Terms: []string{"bad"}}}}
	_, _, err := stream(t, other, options{}, ingest.Want{}, dir)
	wantRefusal(t, err, `"note"`, `the term "bad"`)

	_, _, err = tryConvert(t, options{Text: []string{"note"}, Hash: []string{"note"}}, path)
	wantRefusal(t, err, "both --hash and --text")
}

func TestTermsAndBucketNamesDoNotDependOnFilesOrProcesses(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	zipf := rand.NewZipf(r, 1.3, 1, 500)
	rows := make([]string, 5000)
	for i := range rows {
		words := make([]string, 1+r.IntN(8))
		for k := range words {
			words[k] = fmt.Sprint("w", zipf.Uint64())
		}
		// Padding makes enough text for several tasks.
		rows[i] = fmt.Sprintf("%s%s!,site%d,%d\n", strings.Join(words, " "), strings.Repeat(".", 500), zipf.Uint64(), i%2)
	}
	const header = "note,url,y\n"
	o := ingest.Temporary(options{Text: []string{"note"}, Hash: []string{"url"}, HashBuckets: 8})
	want, _ := convert(t, o, file(t, header+strings.Join(rows, "")))
	parts := tree(t, "1.csv", header+strings.Join(rows[:1234], ""), "2.csv", header+strings.Join(rows[1234:], ""))
	got, err := ingest.Run(t.Context(), []string{parts}, filepath.Join(t.TempDir(), "shards"), o, &twice{}, nil)
	must(t, err)
	if got.Digest() != want.Digest() {
		t.Error("two files and other processes give other shards")
	}

	counts, url := map[string]int{}, &want.Schema.Columns[1]
	for _, row := range rows {
		counts[strings.Split(row, ",")[1]]++
	}
	for _, level := range slices.Sorted(maps.Keys(counts)) {
		bucket, _ := url.Find(level)
		if name, ok := want.Schema.Commonest(fmt.Sprint("url#", bucket)); !ok || counts[name] < counts[level] {
			t.Errorf("bucket %d is named %q, of %d rows, but %q has %d", bucket, name, counts[name], level, counts[level])
		}
	}
}
