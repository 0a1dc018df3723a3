package ingest_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/ppgd/ppgd/internal/data/folder"
	"github.com/ppgd/ppgd/internal/data/ingest"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/shard"
)

func TestSparkFolders(t *testing.T) {
	dir := tree(t,
		"city=New%20York/n=2/part-0.csv", "x,y\n1,0\n", "city=__HIVE_DEFAULT_PARTITION__/n=4/part-0.csv", "y,x\n1,2\n",
		"_SUCCESS", "", "_temporary/0/part-9.csv", "x,y\n9,9\n")
	rows, _ := stored(t, options{}, dir)
	wantRows(t, rows, "0 city=New York:1 n:2 x:1", "1 city=(missing):1 n:4 x:2")
	rows, _ = stored(t, options{}, filepath.Join(dir, "*", "n=4"))
	wantRows(t, rows, "1 n:4 x:2")
}

func TestInputsThatAreRefused(t *testing.T) {
	_, shards := convert(t, options{}, file(t, clean))
	for input, want := range map[string]string{
		filepath.Join(t.TempDir(), "nope.csv"):                "no such file",
		filepath.Join(t.TempDir(), "*.csv"):                   "matches no files",
		tree(t, "_SUCCESS", ""):                               "has no data files",
		tree(t, "a", "x,y\n1,2\n", "b", "z,y\n1,2\n"):         `b has "z"`,
		tree(t, "a", "x,y\n1,2\n", "b", "1,2\n"):              "only one seems to have a header",
		tree(t, "a", "x,y\n1,2\n", "b", "1 2:1\n"):            "one is LIBSVM",
		tree(t, "a", "x,y\n1,2\n", "_delta_log/0.json", "{}"): "Delta",
		shards: "is a shard folder already",
	} {
		_, _, err := tryConvert(t, options{}, input)
		wantRefusal(t, err, want)
	}
}

func names(t *testing.T, dir string) []string {
	t.Helper()
	entries, err := storage.List(t.Context(), dir)
	must(t, err)
	var all []string
	for _, e := range entries {
		all = append(all, e.Name)
	}
	return all
}

func runInto(t *testing.T, dir, input string, executor ingest.Executor) (*shard.Manifest, error) {
	t.Helper()
	return ingest.Run(t.Context(), []string{input}, dir, options{ShardRows: 2}, executor, nil)
}

func TestOtherFilesAreNeverTouched(t *testing.T) {
	input := file(t, clean)
	for _, name := range []string{"notes.txt", "manifest.json"} {
		dir := tree(t, name, "{}")
		_, err := runInto(t, dir, input, ingest.Local(1))
		wantRefusal(t, err, "holds other files", name)
		wantRows(t, names(t, dir), name)
	}
	_, err := runInto(t, input, input, ingest.Local(1))
	wantRefusal(t, err, "is a file")
}

func TestAFolderIsReplacedWholeOrNotAtAll(t *testing.T) {
	dir := t.TempDir()
	_, err := runInto(t, dir, file(t, clean), ingest.Local(1))
	must(t, err)
	must(t, os.WriteFile(filepath.Join(dir, "notes.txt"), nil, 0o600))
	before := names(t, dir)

	// This fails only once its shards are written.
	_, err = runInto(t, dir, file(t, "a,y\n1e200,1\n-1e200,0\n"), ingest.Local(1))
	wantRefusal(t, err, "too large")
	wantRows(t, names(t, dir), before...)

	m, err := runInto(t, dir, file(t, "a,y\n1,1\n"), ingest.Local(1))
	must(t, err)
	wantRows(t, names(t, dir), "manifest.json", "notes.txt", m.Shards[0].Name, m.StatsFile.Name)
}

// dying is an Executor that fails after some tasks, and copies the folder as a kill would leave it.
type dying struct {
	left         atomic.Int32
	dir, remains string
	turn         chan struct{}
}

var errKilled = errors.New("killed")

func (e *dying) Do(ctx context.Context, task []byte) ([]byte, error) {
	e.turn <- struct{}{}
	defer func() { <-e.turn }()
	switch left := e.left.Add(-1); {
	case left >= 0:
		return ingest.Do(ctx, task)
	case left == -1:
		return nil, errors.Join(errKilled, os.CopyFS(e.remains, os.DirFS(e.dir)))
	}
	return nil, errKilled
}

func TestRerunAfterAKill(t *testing.T) {
	input, whole := file(t, clean), t.TempDir()
	want, err := ingest.Run(t.Context(), []string{input, input}, whole, options{}, ingest.Local(1), nil)
	must(t, err)
	for tasks := int32(0); ; tasks++ {
		e := &dying{dir: t.TempDir(), remains: t.TempDir(), turn: make(chan struct{}, 1)}
		e.left.Store(tasks)
		if _, err := ingest.Run(t.Context(), []string{input, input}, e.dir, options{}, e, nil); err == nil {
			break
		} else if !errors.Is(err, errKilled) || folder.HasManifest(t.Context(), e.remains) {
			t.Fatalf("after %d tasks: %v, with %q", tasks, err, names(t, e.remains))
		}
		got, err := ingest.Run(t.Context(), []string{input, input}, e.remains, options{}, ingest.Local(1), nil)
		if must(t, err); got.Digest() != want.Digest() {
			t.Errorf("after %d tasks, the rerun gave other shards", tasks)
		}
		wantRows(t, names(t, e.remains), names(t, whole)...)
	}
}

func TestFlagsMustAgreeWithAShardFolder(t *testing.T) {
	input := file(t, clean)
	_, dir := convert(t, options{Drop: []string{"ok", "size"}}, input)
	for _, o := range []options{{}, ingest.Temporary(options{Label: "y", Drop: []string{"size", "ok"}})} {
		if _, m, err := ingest.Existing(t.Context(), []string{dir}, o); m == nil || err != nil {
			t.Errorf("%+v: %v", o, err)
		}
	}
	_, _, err := ingest.Existing(t.Context(), []string{dir}, options{Label: "price"})
	wantRefusal(t, err, "converted with --label=y", "--label=price")
	_, _, err = ingest.Existing(t.Context(), []string{dir}, options{Weight: "price"})
	wantRefusal(t, err, "converted without --weight")
	if _, m, err := ingest.Existing(t.Context(), []string{input}, options{}); m != nil || err != nil {
		t.Errorf("a raw file gave %v, %v", m, err)
	}
}

func TestFingerprintFollowsTheFiles(t *testing.T) {
	dir := tree(t, "a", clean)
	fingerprint := func() string {
		text, err := ingest.Fingerprint(t.Context(), []string{dir}, options{})
		must(t, err)
		return text
	}
	first, again := fingerprint(), fingerprint()
	must(t, os.WriteFile(filepath.Join(dir, "b"), nil, 0o600))
	if first != again || first == fingerprint() {
		t.Errorf("fingerprints %s, %s and %s", first, again, fingerprint())
	}
}
