package ingest_test

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/data/ingest"
	"github.com/ppgd/ppgd/schema"
	"github.com/ppgd/ppgd/shard"
)

// types lists a manifest's columns with their kinds.
func types(m *shard.Manifest) string {
	var all []string
	for _, c := range m.Schema.Columns {
		all = append(all, c.Name+":"+string(c.Kind))
	}
	return strings.Join(all, " ")
}

// beside returns a table of 120 rows: the given column, a feature "z" and a label.
func beside(name string, cell func(i int) any) string {
	return lines(name+",z,y\n", 120, func(i int) string { return fmt.Sprint(cell(i), ",", i*37%11, ".5,", i%2) })
}

func cycle(cells ...string) func(int) any { return func(i int) any { return cells[i%len(cells)] } }

func TestRowCountersAreLeftOut(t *testing.T) {
	counters := map[string]func(int) any{
		"plain":       func(i int) any { return i + 1 },
		"restarts":    func(i int) any { return i % 6 },
		"short files": func(i int) any { return i % 3 },
		"gaps":        func(i int) any { return 500 + 3*i + i%2 },
		"floats":      func(i int) any { return fmt.Sprint(i, ".0") },
		"padded":      func(i int) any { return fmt.Sprintf("%05d", i) },
	}
	for _, name := range []string{"index", "level_0", "Unnamed: 0.1", "...1", "X", "X.1", "V1", "_c0", "_N_", "Obs", "rowid", "row_number", "Row.names", "S.No.", "#", "ID"} {
		for shape, counter := range counters {
			if name != "index" && shape != "gaps" {
				continue
			}
			m, _ := convert(t, options{Header: true}, file(t, beside(name, counter)))
			if wantNotice(t, m.Notices, fmt.Sprintf("count the rows: %q", name)); types(m) != "z:number" {
				t.Errorf("%s, %s: %s", name, shape, types(m))
			}
		}
	}
	if m, _ := convert(t, options{}, file(t, beside("index", func(i int) any { return i * 77 % 151 }))); types(m) != "z:number" {
		t.Errorf("a shuffled counter: %s", types(m))
	}
}

func TestOtherColumnsAreNoRowCounters(t *testing.T) {
	count := func(i int) any { return i }
	for _, c := range []struct {
		text string
		options
		want, notice string
	}{
		{beside("year", count), options{}, "year:number z:number", `count up with the rows: "year"`},
		{beside("x", count), options{}, "x:number z:number", `count up with the rows: "x"`},
		{beside("index", count), options{Numeric: []string{"index"}}, "index:number z:number", ""},
		{beside("index", count), options{Drop: []string{"z"}}, "index:number", ""},
		{beside("index", func(i int) any { return i * 77 % 13 }), options{}, "index:number z:number", ""},
		{beside("index", func(i int) any { return fmt.Sprint(i, ".25") }), options{}, "index:number z:number", ""},
		{beside("case", cycle("0", "1")), options{}, "case:number z:number", ""},
		{strings.Replace(beside("V1", count), ",z,", ",V2,", 1), options{}, "V1:number V2:number", ""},
	} {
		m, _ := convert(t, c.options, file(t, c.text))
		if wantNotice(t, m.Notices, c.notice); types(m) != c.want {
			t.Errorf("got %s, want %s", types(m), c.want)
		}
	}
}

func TestPaddedCodesAreCategories(t *testing.T) {
	for _, c := range []struct {
		name string
		cell func(int) any
		options
		want string
	}{
		{"shop", cycle("0012", "1204", "0790"), options{}, "category"},
		{"code", cycle(`"02134"`, "10001", "", "94105"), options{}, "category"},
		{"postcode", func(i int) any { return fmt.Sprintf("%05d", i*7919%99991) }, options{}, "category"},
		{"area", cycle("030", "0221", "089"), options{}, "category"},
		{"shop", cycle("0012", "1204"), options{Numeric: []string{"shop"}}, "number"},
		{"month", cycle("01", "02", "11"), options{}, "number"},
		{"dose", cycle("007.5", "012", "100"), options{}, "number"},
		{"cents", func(i int) any { return fmt.Sprintf("%06d", i*7919%10007) }, options{}, "number"},
		{"slip", func(i int) any { return cmp.Or(map[int]string{9: "012"}[i], fmt.Sprint(i*7%20)) }, options{}, "number"},
	} {
		if m, _ := convert(t, c.options, file(t, beside(c.name, c.cell))); string(m.Schema.Columns[0].Kind) != c.want {
			t.Errorf("%s is a %s, want a %s", c.name, m.Schema.Columns[0].Kind, c.want)
		}
	}

	// The only zero comes long after the sample.
	m, _ := convert(t, options{}, file(t, lines("zip,y\n", 60_000, func(i int) string { return fmt.Sprint(10_001+i*i%3, ",", i%2) })+"02134,1\n"))
	wantRows(t, m.Schema.Columns[0].Levels, "02134", "10001", "10002")

	m, _ = convert(t, options{}, file(t, beside("shop", cycle("0012", "07", "007", "1204"))))
	rows, _, err := stream(t, m.Schema, options{}, ingest.Want{}, file(t, "shop,z\n12,0\n12.0,0\n012,0\n7,0\n07,0\n"))
	must(t, err)
	wantRows(t, rows, "shop=0012:1", "shop=0012:1", "shop=0012:1", "", "shop=07:1")
}

func classesOf(m *shard.Manifest) (names []string) {
	for _, class := range m.Labels.Classes {
		names = append(names, class.Name)
	}
	return names
}

func TestNACanBeAClass(t *testing.T) {
	for _, c := range []struct {
		labels string
		options
		classes, warning string
	}{
		{"EU,AS,NA,", options{}, "AS EU NA", ""},
		{"EMEA,APAC,NA", options{}, "APAC EMEA NA", ""},
		{"EU,AS,NA", options{Missing: []string{"NA"}}, "AS EU", ""},
		{"cat,dog,NA", options{}, "cat dog", `40 rows whose label "k" is "NA"; if that is a class, pass --not-missing NA`},
		{"SI,NO,NA", options{}, "NO SI", "--not-missing NA"},
		{"cat,dog,NA", options{NotMissing: []string{"NA"}}, "NA cat dog", ""},
		{"0,1,NA", options{NotMissing: []string{"NA"}}, "0 1", ""},
		{"0,1,NA", options{NotMissing: []string{"NA"}, Categorical: []string{"k"}}, "0 1 NA", ""},
	} {
		c.Label = "k"
		m, _ := convert(t, c.options, file(t, beside("k", cycle(strings.Split(c.labels, ",")...))))
		wantRows(t, classesOf(m), strings.Fields(c.classes)...)
		if wantNotice(t, m.Warnings, c.warning); c.warning == "" && len(m.Warnings) > 0 {
			t.Errorf("%s: %q", c.labels, m.Warnings)
		}
	}
	want := ingest.Want{Label: true, Classes: []string{"EU", "NA"}}
	rows, _, err := stream(t, schema.Numbers([]string{"x"}), options{MapLabel: []string{"America:NA"}}, want, file(t, "x,y\n1,NA\n2,\n3,America\n4,null\n"))
	must(t, err)
	wantRows(t, rows, "NA x:1", "NA x:3")
}

func TestNACanBeALevel(t *testing.T) {
	m, _ := convert(t, options{}, file(t, beside("k", cycle("EU", "NA", "AS", ""))))
	rows, _, err := stream(t, m.Schema, options{}, ingest.Want{}, file(t, "k,z\nNA,0\n,0\nnull,0\n"))
	must(t, err)
	wantRows(t, rows, "k=NA:1", "k=(missing):1", "k=(missing):1")

	path := file(t, beside("k", cycle("red", "NA", "blue", "")))
	m, _ = convert(t, options{}, path)
	wantNotice(t, m.Warnings, `"k" (30 of "NA")`, "--not-missing NA")
	m, _ = convert(t, options{NotMissing: []string{"NA"}}, path)
	wantRows(t, m.Schema.Columns[0].Levels, "(missing)", "NA", "blue", "red")
}

func TestCategoricalMakesNumericLabelsClasses(t *testing.T) {
	m, _ := convert(t, options{Label: "k", Categorical: []string{"k"}}, file(t, beside("k", cycle("2", "10", "7"))))
	if wantRows(t, classesOf(m), "2", "7", "10"); !m.Labels.Categorical || m.Format != 2 {
		t.Errorf("format %d, labels %+v", m.Format, m.Labels)
	}
}

func TestMissingNumbersGetAFeature(t *testing.T) {
	path := file(t, beside("income", cycle("", "2", "None", "4")))
	rows, m := stored(t, options{}, path)
	if wantRows(t, rows[:2], "0 income:3 income=(missing):1 z:0.5", "1 income:2 z:4.5"); m.Format != 2 {
		t.Errorf("format %d", m.Format)
	}
	plain, dir := convert(t, options{NoMissingFeatures: true}, path)
	if types(plain) != "income:number z:number" || plain.Format != 1 {
		t.Errorf("format %d, columns %s", plain.Format, types(plain))
	}
	_, notices, err := stream(t, m.Schema, options{}, ingest.Want{}, dir)
	must(t, err)
	wantNotice(t, notices, `which cells of "income" were missing`)
}

func TestSentinelsGetAWarning(t *testing.T) {
	with := func(usual func(i int) any, odd ...any) func(int) any {
		return func(i int) any {
			if i%50 < len(odd) {
				return odd[i%50]
			}
			return usual(i)
		}
	}
	age := func(i int) any { return 18 + i*7%72 }
	income := func(i int) any { return 1000 * (i * 7 % 200) }
	for want, cell := range map[string]func(int) any{
		"--missing 999":          with(age, 999),
		"--missing 1000000":      with(age, "1e+06"),
		"--missing -999":         with(income, -999),
		"--missing -9999,999999": with(age, 999999, -9999),
		"--missing 98,99":        with(cycle("1", "2", "5"), 98, 99),
	} {
		path := file(t, beside("v", cell))
		m, _ := convert(t, options{}, path)
		wantNotice(t, m.Warnings, `column "v"`, want)
		if m, _ = convert(t, options{Missing: strings.Split(strings.Fields(want)[1], ",")}, path); len(m.Warnings) > 0 {
			t.Errorf("after %s: %q", want, m.Warnings)
		}
	}
	for name, cell := range map[string]func(int) any{
		"an age of 99":  with(age, 99),
		"a long tail":   func(i int) any { return 100_000 / (1 + i*7%120) },
		"two values":    with(cycle("0"), 999),
		"zero or large": with(func(i int) any { return 100_000 + i*7%30 }, 0),
	} {
		if m, _ := convert(t, options{}, file(t, beside("v", cell))); len(m.Warnings) > 0 {
			t.Errorf("%s: %q", name, m.Warnings)
		}
	}
}

func TestAColumnThatDiffersByRoundingIsConstant(t *testing.T) {
	m, _ := convert(t, options{}, file(t, beside("rate", cycle("0.3", "0.30000000000000004"))))
	if wantNotice(t, m.Notices, `rounding: "rate"`); m.Stats.Std[0] != 0 {
		t.Errorf("the deviation is %v", m.Stats.Std[0])
	}
}

func TestScatteredIndicesCostOnlyThoseThatOccur(t *testing.T) {
	rows, m := stored(t, options{}, file(t, "1 1:2 4294967295:3\n0 10000000:4\n"))
	if wantRows(t, rows, "1 1:2 4294967295:3", "0 10000000:4"); m.Features != 3 {
		t.Errorf("%d features", m.Features)
	}
	rows, _, err := stream(t, m.Schema, options{}, ingest.Want{}, file(t, "1 2:1 10000000:5 4294967294:1\n"))
	must(t, err)
	wantRows(t, rows, "10000000:5")
}

// The digest is that of the shards that release bb46c80 makes of this table, on which each later guess would act.
func TestTheFirstEditionGivesTheShardsOfItsRelease(t *testing.T) {
	path := filepath.Join("testdata", "guesses.csv")
	o := options{Categorical: []string{"y"}}
	if m, _ := convert(t, ingest.InEdition(o, 0), path); m.Digest() != "319fcab91b7bbc69d6405bd7b2670992" {
		t.Errorf("digest %s, columns %s", m.Digest(), types(m))
	}
	if m, _ := convert(t, o, path); types(m) != "income:number income:missing rate:number region:category shop:category" {
		t.Errorf("columns %s", types(m))
	}
}
