package ingest_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/schema"
)

func TestEachKindOfColumnGetsItsTreatment(t *testing.T) {
	text := lines("day,key,note,url,zip,void,same,user_id,y\n", 24_000, func(i int) string {
		return fmt.Sprintf("2024-01-%02d,k%d,this is note number %d,u%d,0%d,,7,%d,%d", i%28+1, i, i%2000, i%11_000, i%3, i, i%2)
	})
	m, _ := convert(t, options{Categorical: []string{"zip"}, HashBuckets: 16}, file(t, text))
	var got []string
	for _, c := range m.Schema.Columns {
		got = append(got, fmt.Sprint(c.Name, " ", c.Kind, " ", c.Features(), c.Levels))
	}
	wantRows(t, got, "same number 1 []", "url hashed 16 []", "user_id number 1 []", "zip category 3 [00 01 02]")
	wantNotice(t, m.Notices, `dates and times: "day"`, `free text: "key", "note"`, `no values: "void"`, `levels: "url"`, `identifiers: "user_id"`)
	if m.Stats.Std[0] != 0 || m.Stats.Mean[0] != 7 {
		t.Errorf("the constant column has mean %v and deviation %v", m.Stats.Mean[0], m.Stats.Std[0])
	}
}

func TestTypesComeFromAllRows(t *testing.T) {
	const rows = 200_000
	_, _, err := tryConvert(t, options{}, file(t, lines("x,y\n", rows, func(i int) string { return fmt.Sprint(i, ",0") })+"oops,1\n"))
	wantRefusal(t, err, `line 200002, column "x"`, `"oops"`)

	// The first chunks hold only digits, and their spelling must survive.
	m, _ := convert(t, options{}, file(t, lines("x,y\n", rows, func(i int) string {
		if i < rows/2 {
			return []string{"7", "07"}[i%2] + ",0"
		}
		return fmt.Sprintf("%c,1", 'a'+i%6)
	})))
	wantRows(t, m.Schema.Columns[0].Levels, "07", "7", "a", "b", "c", "d", "e", "f")
}

func TestMissingValues(t *testing.T) {
	o := options{Weight: "w", Offset: "o", Missing: []string{"-999"}}
	rows, m := stored(t, o, file(t, "x,c,w,o,y\n1,a,1,0,0\n5,NA,3,0,1\n-999.0,None,1,2,1\n100,z,1,0,\n100,z,1,0,None\n"))
	wantRows(t, rows, "0 c=a:1 x:1", "1 c=(missing):1 x:5 *3+0", "1 c=None:1 x:4 *1+2")
	wantNotice(t, m.Notices, "2 rows with no label", `mean: "x" (1)`, `(missing): "c" (1)`)
}

func TestClassesAreSortedWhateverTheRowOrder(t *testing.T) {
	for labels, want := range map[string]string{
		"yes no":      "no yes",
		"10 9 +9 1e1": "9 10",
		"+1 -1":       "-1 1",
		"TRUE false":  "false true",
		"+ -":         "+ -",
		"spam 0":      "0 spam",
		"None Mild":   "Mild None",
	} {
		cells := strings.Fields(labels)
		for range 2 {
			m, _ := convert(t, options{Header: true}, file(t, "x,y\n1,"+strings.Join(cells, "\n2,")))
			var got []string
			for _, class := range m.Labels.Classes {
				got = append(got, class.Name)
			}
			wantRows(t, got, strings.Fields(want)...)
			slices.Reverse(cells)
		}
	}
}

func TestDefaultLabel(t *testing.T) {
	for header, want := range map[string]string{"a,Target,w": "Target", "y,label,w": "label", "a,b,w": "b"} {
		m, _ := convert(t, options{Weight: "w"}, file(t, header+"\n1,2,3\n"))
		wantNotice(t, m.Notices, fmt.Sprintf("took column %q as the label", want))
	}
}

func TestFeaturesAreInTheNaturalOrderOfNames(t *testing.T) {
	m, _ := convert(t, options{}, file(t, "x10,x2,b,y\n1,2,3,4\n"))
	if !slices.EqualFunc(m.Schema.Columns, []string{"b", "x2", "x10"}, func(c schema.Column, name string) bool { return c.Name == name }) {
		t.Errorf("columns %+v", m.Schema.Columns)
	}
}
