package ingest_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/simplifiedchinese"

	"github.com/ppgd/ppgd/internal/data/ingest"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/testing/s3test"
	"github.com/ppgd/ppgd/schema"
)

// answers returns 90 rows of three questions, after the given lines.
func answers(top string) string {
	return lines(top, 90, func(i int) string {
		return []string{"Never", "Often", "Sometimes"}[i%3] + "," + []string{"Bus", "Car"}[i/7%2] + "," + []string{"No", "Yes"}[i/3%2]
	})
}

func TestLinesOfAHeaderAreNoRows(t *testing.T) {
	const (
		names     = "Q1,Q2,Q3\n"
		questions = "How often?,\"How,\nmostly?\",Would you?\n\"{\"\"Id\"\":1}\",\"{\"\"Id\"\":2}\",\"{\"\"Id\"\":3}\"\n"
	)
	want, _ := convert(t, options{}, file(t, answers(answers(names))))
	for name, c := range map[string]struct {
		text string
		options
		notice string
	}{
		"questions":       {answers(answers(names + questions)), options{}, "2 lines of units or descriptions"},
		"labels":          {answers(answers(names + "Trips in a week,Usual way,Would use it\n")), options{}, "--header-rows 1"},
		"short questions": {answers(answers(names + "Use,Way,Would\n{a},{b},{c}\n")), options{}, "2 lines"},
		"stated":          {answers(answers(names + "a,b,c\n")), options{HeaderRows: 2}, ""},
		"joined":          {answers(names) + answers(names), options{}, "repeat the header"},
		"joined, marked":  {"\ufeff" + answers(names) + "\ufeff" + answers(`"Q1","Q2","Q3"`+"\r\n"), options{}, "repeat the header"},
		"joined, surveys": {answers(names+questions) + answers(names+questions), options{}, "repeat the header"},
	} {
		got, _ := convert(t, c.options, file(t, c.text))
		if wantNotice(t, got.Notices, c.notice); got.Digest() != want.Digest() {
			t.Errorf("%s: %d rows, with the classes %q", name, got.Rows, classesOf(got))
		}
	}
	for text, o := range map[string]options{
		answers(answers(names + "Trips in a week,Usual way,Would use it\n")): {HeaderRows: 1},
		answers(names) + answers(names):                                      {Header: true, KeepRepeatedHeaders: true},
		answers(answers(names + "Always,Tram,Maybe\n")):                      {},
	} {
		if m, _ := convert(t, o, file(t, text)); m.Rows != 181 {
			t.Errorf("with %+v, %d rows", o, m.Rows)
		}
	}
}

func TestALineOfUnitsIsToldFromARowWithASlip(t *testing.T) {
	body := lines("", 40, func(i int) string { return fmt.Sprint(i*7%13, ".5,0.", i, ",", []string{"no", "yes"}[i%2]) })
	for _, units := range []string{"cm,1,class", "cm,,class", "[cm],%,-"} {
		if m, _ := convert(t, options{}, file(t, "size,share,y\n"+units+"\n"+body)); m.Rows != 40 || m.Features != 2 {
			t.Errorf("under %s, %d rows and %d features", units, m.Rows, m.Features)
		}
	}
	for _, row := range []string{"big,small,yes", "big,0.5,maybe"} {
		_, _, err := tryConvert(t, options{}, file(t, "size,share,y\n"+row+"\n"+body))
		wantRefusal(t, err, "line 2", "is not a number")
	}
}

func TestOddTextFarIntoAFile(t *testing.T) {
	const rows = 50_000
	head := lines("x\titem\ty\n", rows, func(i int) string { return fmt.Sprint(i%7, "\tphone\t", i%2) })
	for tail, want := range map[string][]string{
		"1\t\"big one\t0\n2\tphone\t1\n":     {`item="big one:1 x:1`, "item=phone:1 x:2"},
		"1\t\"big\t0\n2\t15\"\t1\n":          {`item="big:1 x:1`, `item=15":1 x:2`},
		"1\t\"a\tb\"\t0\n2\t\"c\nd\"\t1\n":   {"item=a\tb:1 x:1", "item=c\nd:1 x:2"},
		"x\titem\ty\n1\tZ\xfcrich \x80\t0\n": {"item=Zürich €:1 x:1"},
	} {
		path := file(t, head+tail)
		m, _ := convert(t, options{}, path)
		got, _, err := stream(t, m.Schema, options{}, ingest.Want{}, path)
		must(t, err)
		if wantRows(t, got[rows:], want...); m.Rows != int64(len(got)) {
			t.Errorf("%q: converted %d rows, and streamed %d", tail, m.Rows, len(got))
		}
	}
}

func TestOtherCodePagesAreRefused(t *testing.T) {
	for text, e := range map[string]encoding.Encoding{
		"Москва": charmap.Windows1251, "Łódź": charmap.Windows1250, "Zürich": charmap.Macintosh, "Köln": charmap.CodePage850,
		"東京": japanese.ShiftJIS, "男": simplifiedchinese.GBK,
	} {
		_, _, err := tryConvert(t, options{}, file(t, encoded(t, e, "town,x,y\n"+text+",1,0\n")))
		wantRefusal(t, err, "line 2", "not UTF-8", "--encoding")
	}
}

func TestARowOfTotalsGetsAWarning(t *testing.T) {
	const text = "name,x,y\na,1,0\nb,2,1\nTotal,3,1\n"
	_, remarks, err := stream(t, schema.Numbers([]string{"x"}), options{}, ingest.Want{}, file(t, text))
	must(t, err)
	wantNotice(t, remarks, "line 4", "row of totals")
	m, _ := convert(t, options{Drop: []string{"name"}}, file(t, text))
	wantNotice(t, m.Warnings, "row of totals")
	m, _ = convert(t, options{}, tree(t, "a", text, "b", text))
	wantNotice(t, m.Warnings, "row of totals")
	if m, _ = convert(t, options{}, file(t, "kind,x,y\nTotal,1,0\nPartial,2,1\nTotal,3,1\n")); len(m.Warnings) > 0 {
		t.Errorf("a level like any other: %q", m.Warnings)
	}
}

func TestAFileThatChangesWhileItIsReadIsRefused(t *testing.T) {
	text := lines("x,y\n", 400_000, func(i int) string { return fmt.Sprint(i%9, ",", i%2) })
	for want, changed := range map[string]string{"changed from": text[:len(text)/2], "bytes while": text + "1,0\n", "was written to": strings.ReplaceAll(text, "7", "8")} {
		path := file(t, text)
		change := func() func() {
			must(t, os.WriteFile(path, []byte(text), 0o600))
			// A file's time is too coarse to tell two writes within a test apart.
			must(t, os.Chtimes(path, time.Time{}, time.Now().Add(-time.Minute)))
			return sync.OnceFunc(func() { must(t, os.WriteFile(path, []byte(changed), 0o600)) })
		}
		once := change()
		_, err := ingest.Stream(t.Context(), []string{path}, schema.Numbers([]string{"x"}), options{}, ingest.Want{}, func(*ingest.Row) error { once(); return nil })
		wantRefusal(t, err, want, "while it was being read")

		once = change()
		_, err = ingest.Run(t.Context(), []string{path}, t.TempDir(), ingest.Temporary(options{}), ingest.Local(1), func(int64, int64) { once() })
		wantRefusal(t, err, want, "while it was being read")
	}
}

func TestFilesOfAVersionedTableAreRefused(t *testing.T) {
	const rows = "x,y\n1,0\n2,1\n"
	for kind, marker := range map[string]string{"Delta": "_delta_log/0.json", "Hudi": ".hoodie/hoodie.properties", "Iceberg": "metadata/v1.metadata.json"} {
		dir := tree(t, marker, "{}", "data/day=1/a.parquet", rows, "data/day=1/b.parquet", rows)
		for _, input := range []string{"", "data", "data/day=1", "data/*/*.parquet", "data/day=1/a.parquet"} {
			_, _, err := tryConvert(t, options{}, filepath.Join(dir, input))
			wantRefusal(t, err, kind, "deleted rows")
		}
		if m, _ := convert(t, options{Format: "csv"}, filepath.Join(dir, "data")); m.Rows != 4 {
			t.Errorf("%s with a stated format: %d rows", kind, m.Rows)
		}
	}
	if m, _ := convert(t, options{}, filepath.Join(tree(t, "metadata/notes.json", "{}", "data/a.parquet", rows), "data")); m.Rows != 2 {
		t.Errorf("beside other metadata: %d rows", m.Rows)
	}
}

func TestAVersionedTableInABucketIsRefused(t *testing.T) {
	bucket := s3test.Start(t, nil)
	for _, name := range []string{"t/_delta_log/0.json", "t/day=1/a.parquet", "plain/a.parquet"} {
		must(t, storage.WriteFile(t.Context(), storage.Join(bucket, name), []byte("x,y\n1,0\n2,1\n")))
	}
	for _, input := range []string{"t/day=1", "t/*/*.parquet"} {
		_, _, err := tryConvert(t, options{}, storage.Join(bucket, input))
		wantRefusal(t, err, "Delta")
	}
	if m, _ := convert(t, options{}, storage.Join(bucket, "plain")); m.Rows != 2 {
		t.Errorf("beside the table, %d rows", m.Rows)
	}
}
