package ingest_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	cleanHeader = "size,price,café,ok,y\n"
	cleanBody   = "3,1234.5,Zürich,true,1\n4,0.25,New York,false,0\n,-7,Zürich,true,0\n12,1000,Oslo,false,1\n5,2.125,Oslo,true,1\n"
	clean       = cleanHeader + cleanBody
)

func swap(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }

func encoded(t *testing.T, e encoding.Encoding, text string) string {
	t.Helper()
	out, err := e.NewEncoder().String(text)
	must(t, err)
	return out
}

func gzipped(tb testing.TB, text string) string {
	tb.Helper()
	var out bytes.Buffer
	w, err := gzip.NewWriterLevel(&out, gzip.BestSpeed)
	must(tb, err)
	_, err = w.Write([]byte(text))
	must(tb, err)
	must(tb, w.Close())
	return out.String()
}

func TestTextAsItIsSaved(t *testing.T) {
	rows, want := stored(t, options{}, file(t, clean))
	wantRows(t, rows[:3], "1 café=Zürich:1 ok:1 price:1234.5 size:3", "0 café=New York:1 price:0.25 size:4", "0 café=Zürich:1 ok:1 price:-7 size:6")

	z, err := zstd.NewWriter(nil)
	must(t, err)
	everyField := regexp.MustCompile(`[^,\n]+`)
	type variant struct {
		text string
		options
	}
	variants := map[string]variant{
		"byte-order mark":    {text: "\ufeff" + clean},
		"UTF-16LE":           {text: encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), swap(",", "\t", "\n", "\r\n"))},
		"UTF-16BE":           {text: encoded(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean)},
		"UTF-16, no mark":    {text: encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), clean)},
		"UTF-32":             {text: encoded(t, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), clean)},
		"windows-1252":       {encoded(t, charmap.Windows1252, clean), options{Encoding: "cp1252"}},
		"guessed code page":  {text: encoded(t, charmap.Windows1252, clean)},
		"units":              {text: cleanHeader + "cm,EUR,,,flag\n" + cleanBody},
		"joined":             {text: swap("\n12,", "\n"+cleanHeader+"12,")},
		"bare R row names":   {text: swap("\n3", "\n1,3", "\n4", "\n2,4", "\n,", "\n2.1,,", "\n12", "\n7,12", "\n5", "\n9,5")},
		"code page 850":      {encoded(t, charmap.CodePage850, clean), options{Encoding: "cp850"}},
		"decomposed accents": {text: strings.Replace(clean, "ü", "u\u0308", 1)},
		"gzip in two parts":  {text: gzipped(t, clean[:40]) + gzipped(t, clean[40:])},
		"zstd":               {text: string(z.EncodeAll([]byte(clean), nil))},
		"CR LF":              {text: swap("\n", "\r\n")},
		"CR":                 {text: swap("\n", "\r")},
		"CR CR LF":           {text: swap("\n", "\r\r\n")},
		"no last line end":   {text: strings.TrimSpace(clean)},
		"Ctrl-Z":             {text: clean + "\x1a"},
		"semicolons":         {text: swap(",", ";")},
		"pipes":              {text: swap(",", "|")},
		"colons":             {swap(",", ":"), options{Separator: ":"}},
		"aligned":            {text: swap("New York", `"New York"`, "\n,", "\nNA  ", ",", "   ")},
		"sep line":           {text: "sep=;\n" + swap(",", ";")},
		"decimal commas":     {text: swap(",", ";", ".", ",")},
		"quoted commas":      {text: swap("1234.5", `"1234,5"`, "0.25", `"0,25"`, "2.125", `"2,125"`)},
		"thousands points":   {text: swap("1234.5", "1.234,5", "1000", "1.000", ",", ";", ".", ",")},
		"thousands commas":   {text: swap("1234.5", `"1,234.5"`, "1000", `"1,000"`)},
		"stated mark":        {swap("1000", "1.000", ",", ";", ".", ","), options{Decimal: ","}},
		"other spellings":    {text: swap("1234.5", "1.2345E+03", "-7", "\u22127.0", "true", "TRUE", ",1\n", ",+1.0\n")},
		"all quoted":         {text: everyField.ReplaceAllString(clean, `"$0"`)},
		"spaces":             {text: swap(",", " , ", "\n", " \n")},
		"space before quote": {text: everyField.ReplaceAllString(clean, ` "$0"`)},
		"no-break spaces":    {text: swap(",", ",\u00a0")},
		"blank rows":         {text: "\n" + swap("\n", "\n\n  \n,,\n") + ",,,,\n"},
		"trailing separator": {text: swap("\n", ",\n")},
		"trailing on rows":   {text: cleanHeader + strings.ReplaceAll(cleanBody, "\n", ",\n")},
		"title":              {text: "Sales, by city\n\n" + clean},
		"padded title":       {text: "Sales,,,,\nExported,2024-01-01,,,\n,,,,\n" + clean},
		"comments":           {text: "# made by hand\n" + swap("\n12", "\n# more\n12")},
		"NumPy header":       {text: "# " + clean},
		"skipped lines":      {"a,b,c,d,e\n1,2,3,4,\"\n" + clean, options{SkipRows: 2}},
		"pandas index":       {text: "," + regexp.MustCompile(`\n(.)`).ReplaceAllString(clean, "\n7,$1")},
		"R row names":        {text: regexp.MustCompile(`\n(.)`).ReplaceAllString(clean, "\n\"7\",$1")},
		"column order":       {text: regexp.MustCompile(`(?m)^([^,]*),(.*)$`).ReplaceAllString(clean, "$2,$1")},
		"stated missing":     {swap("\n,", "\nunknown,"), options{Missing: []string{"unknown"}}},
	}
	for _, missing := range []string{"NA", "N/A", "?", "nan", "null", `\N`, "#N/A", "None", ".", "-", `""`} {
		variants["missing as "+missing] = variant{text: swap("\n,", "\n"+missing+",")}
	}
	for name, v := range variants {
		t.Run(name, func(t *testing.T) {
			got, _ := convert(t, v.options, file(t, v.text))
			if got.Schema.Missing = nil; got.Digest() != want.Digest() {
				rows, _ := stored(t, v.options, file(t, v.text))
				t.Errorf("%q gave %q", v.text, rows)
			}
		})
	}
}

func TestBzip2(t *testing.T) {
	rows, _ := stored(t, options{}, "testdata/table.csv.bz2")
	wantRows(t, rows, "0 x:1.5", "1 x:2")
}

func TestHeaderOrRow(t *testing.T) {
	for text, want := range map[string]string{
		"1,2,0\n3,5,1\n":                                   "0 1:1 2:2",
		"1,2,0,\n3,5,1,\n":                                 "0 1:1 2:2",
		"Title,,\n1,2,0\n3,5,1\n":                          "0 1:1 2:2",
		"7,,0\n3,5,1\n":                                    "0 1:7 2:5",
		"a,x\nb,y\na,y\nb,x\n":                             "x 1=a:1",
		"kind,y\nb,y2\na,y2\nb,x\n":                        "y2 kind=b:1",
		"0,1,y\n0.5,1.5,1\n0.25,3,0\n":                     "1 0:0.5 1:1.5",
		`t,y` + "\n" + `"a \"b\"",1` + "\n" + `c,0` + "\n": `1 t=a "b":1`,
		"t,y\n5\" nail,1\n\"a \"\"b\"\"\r\nc\",0\n":        `1 t=5" nail:1`,
	} {
		rows, _ := stored(t, options{}, file(t, text))
		if rows[0] != want {
			t.Errorf("%q starts with %q, want %q", text, rows[0], want)
		}
	}
}

func TestLIBSVM(t *testing.T) {
	rows, m := stored(t, options{Drop: []string{"5"}}, file(t, "# c\r\n+1 qid:4 9:2 3:0.5 # 7:7\r\n\r\n-1\r\n1.0\t5:1 12:0 \r\n"))
	wantRows(t, rows, "1 3:0.5 9:2", "-1", "1")
	if m.Features != 12 || m.Schema.FeatureName(0) != "1" {
		t.Errorf("%d features from %q", m.Features, m.Schema.FeatureName(0))
	}
	rows, m = stored(t, options{}, tree(t, "part-1", "1 2:1\n", "part-2", "0\n0\n", "part-10", "0 0:3\n"))
	wantRows(t, rows, "1 2:1", "0", "0", "0 0:3")
	if m.Features != 3 {
		t.Errorf("%d features", m.Features)
	}
}

func TestBadInputIsRefusedWithItsPlace(t *testing.T) {
	long := lines("a,y\n", 2000, func(i int) string { return fmt.Sprint(i, ";", i%2) })
	long = strings.ReplaceAll(long, ",", ";")
	for _, c := range []struct {
		text string
		options
		want []string
	}{
		{swap("0.25", "cheap"), options{}, []string{`data, line 3, column "price"`, `"cheap" is not a number`, "--missing cheap", "--categorical price"}},
		{swap("0.25", "-inf"), options{}, []string{`line 3, column "price"`, "infinite"}},
		{swap("0.25", "1e999"), options{}, []string{"line 3", "infinite"}},
		{swap("0.25", "$0.25"), options{}, []string{"line 3", "not a plain number"}},
		{swap("0.25", "true"), options{}, []string{"line 3", `"true" is not a number`}},
		{swap("false,0", "false,oops"), options{}, []string{`line 3, column "y"`, "--map-label"}},
		{swap("false,0", "false,inf"), options{}, []string{`line 3, column "y"`, "infinite"}},
		{swap("0.25,", ""), options{}, []string{"line 3", "has 4 fields, and the header has 5"}},
		{swap("0.25,", "0,25,", "\n", "\r"), options{}, []string{"line 3", "has 6 fields"}},
		{swap("New York", `"New York`), options{Quote: "double"}, []string{"line 3", "never closed"}},
		{swap("New York", `"New" York`, "Oslo", `"Oslo"`), options{}, []string{"line 3", "--quote"}},
		{swap("New York", "\"New\nYork\"", "1000", "x"), options{}, []string{"line 6,"}},
		{encoded(t, charmap.Windows1252, clean), options{Encoding: "utf-8"}, []string{"line 1", "not UTF-8", "--encoding"}},
		{swap("Oslo", "Malm\xf6"), options{}, []string{`line 5, column "café"`, "--encoding"}},
		{"a;y\n1,234;1\n7;0\n", options{}, []string{"line 2", "--decimal"}},
		{"a;y\n850;1\n1.234;0\n", options{}, []string{"line 3", "--decimal"}},
		{"a;y\n0,5;1\n1.234;0\n", options{}, []string{"line 3", "--decimal"}},
		{long + "1,5;0\n", options{}, []string{"line 2002", "--decimal"}},
		{"x,2,3\n1,2,0\n3,5,1\n", options{}, []string{"line 1", "--header or --no-header"}},
		{lines("1990,2000,kind\n", 30, func(i int) string { return fmt.Sprint(i, ",3,k", i%2) }), options{}, []string{"--header or --no-header"}},
		{clean + "24,2230,Total,,3\n", options{}, []string{"line 7", "row of totals"}},
		{clean + cleanHeader, options{KeepRepeatedHeaders: true}, []string{"line 7"}},
		{clean, options{NoImpute: true}, []string{`line 4, column "size"`, "--no-impute"}},
		{clean, options{Weight: "price"}, []string{`line 4, column "price"`, `"-7"`, "not negative"}},
		{clean, options{Offset: "size"}, []string{"line 4", "offset is missing"}},
		{clean, options{Label: "Price"}, []string{"--label", `did you mean "price"`}},
		{clean, options{Drop: []string{"nope"}}, []string{"--drop", `"size", "price"`}},
		{clean, options{Label: "y", Drop: []string{"y"}}, []string{"both --drop and --label"}},
		{cleanBody, options{Label: "y"}, []string{"position from 1 to 5"}},
		{"a,a,y\n1,2,3\n", options{}, []string{`two columns named "a"`}},
		{"a,a=b,y\nb,2,3\n", options{}, []string{`two features would be named "a=b"`}},
		{"a,y\n1e200,1\n-1e200,0\n", options{}, []string{`feature "a"`, "too large"}},
		{"a,y\n1,\n2,NA\n", options{}, []string{"none of the 2 rows"}},
		{"a~y\nu~1\nv~0\n", options{}, []string{"--separator"}},
		{cleanHeader, options{}, []string{"has no rows"}},
		{"a,y", options{}, []string{"has no rows"}},
		{strings.Repeat("\n", 70_000) + clean, options{}, []string{"lines are blank", "--skip-rows"}},
		{"a,1\nb,2\nc,oops\na,3\nb,4\n", options{}, []string{"line 3", `"oops"`}},
		{"oops,a\n1,b\n2,a\n", options{}, []string{"line 1", "--header or --no-header"}},
		{"", options{}, []string{"has no rows"}},
		{gzipped(t, long)[:900], options{}, []string{"gzip data is damaged or cut short"}},
		{"PK\x03\x04\x00\x00", options{}, []string{"save it as CSV"}},
		{"PAR1\x15\x04 cut short", options{}, []string{"damaged"}},
		{"ARROW1\x00\x00 cut short", options{}, []string{"damaged"}},
		{"1 1:1\n0 2:1 3:x\n", options{}, []string{"line 2", `"3:x"`}},
		{"1 1:1\n0 2:1 3\n", options{}, []string{"line 2", "INDEX:VALUE"}},
		{"1 1:1\n0 2:1 -3:1\n", options{}, []string{"line 2", "whole number"}},
		{"1 1:1\n0 2:inf\n", options{}, []string{"line 2", "infinite"}},
		{"1 3:1 1:1 3:2\n", options{}, []string{"line 1", "index 3 occurs twice"}},
		{"1,2 3:1\n", options{}, []string{"line 1", "one label"}},
		{"1 1:1\n0 4294967296:1\n", options{}, []string{"line 2", "past the limit"}},
		{"1 1:1\n0 18446744073709551617:1\n", options{}, []string{"line 2", "past the limit"}},
		{lines("x,y\n", 1001, func(i int) string { return fmt.Sprint("1,k", i) }), options{}, []string{"limit on classes"}},
		{lines("x,y\n", 100_001, func(i int) string { return fmt.Sprint(i, ",1") }), options{Categorical: []string{"x"}}, []string{"more than 100000 levels", "--hash x"}},
	} {
		_, _, err := tryConvert(t, c.options, file(t, c.text))
		wantRefusal(t, err, c.want...)
	}
}

func TestEndlessLineIsRefused(t *testing.T) {
	head := lines("a,y\n", 20_000, func(int) string { return "1,0" })
	_, _, err := tryConvert(t, options{}, file(t, gzipped(t, head+`"`)+strings.Repeat(gzipped(t, strings.Repeat("x", 1<<20)), 70)))
	wantRefusal(t, err, "line 20002", "limit of 64 MiB")
}
