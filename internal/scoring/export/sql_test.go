package export

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/schema"
)

// A table is rows as predict reads them, and as a database stores them.
type table struct {
	name   string
	schema *schema.Schema
	// rows starts with the header.
	rows [][]string
	// types is nil for a table of text. In any other, an empty cell is stored as NULL.
	types []string
	// stored gives the SQL of the cells that are not stored as they are written.
	stored map[string]string
	// losses is nil for all.
	losses []string
}

var awkwardClasses = map[string][]string{
	"logistic": {`it's \`, "x'); --"}, "squared-hinge": {"-1", "1"}, "multinomial": {"a", "b'", "c", "d"}, "squared": nil, "poisson": nil,
}

func textTable() table {
	const odd = "a \"b`; --"
	t := table{name: "text", rows: [][]string{{odd, "k=v", "m0", "base"}}, schema: &schema.Schema{
		Offset: "base", Missing: []string{"-999"}, Columns: []schema.Column{
			{Name: odd, Kind: schema.Number, Fill: new(0.25)},
			{Name: "k=v", Kind: schema.Category, Levels: []string{"(missing)", "2", "O'Neil", `a\b`, "true", "x=y", "é"}},
			{Name: "m0", Kind: schema.Number, Fill: new(-1.0)},
		},
	}}
	numbers := []string{"1.5", " -2 ", "", "NA", "?", "None", "-999", "-999.0", "TRUE", "false", "3E-1", "-3", `\N`, "\u2014", "0.1234567890123456", "+4"}
	levels := []string{"O'Neil", " x=y ", "2", "2.0", "True", "", "N/A", "-999", "-999.0", "None", "unseen", "o'neil", `a\b`, "é", "e\u0301", "e"}
	for i, level := range levels {
		for j := range 3 {
			t.rows = append(t.rows, []string{numbers[i], level, numbers[(i+j*5)%len(numbers)], "0.125"})
		}
	}
	return t
}

// newerTable has what the second format of models added.
func newerTable(name string, types []string, more ...[]string) table {
	return table{name: name, types: types, schema: &schema.Schema{Columns: []schema.Column{
		{Name: "x", Kind: schema.Number, Fill: new(7.0)},
		{Name: "x", Kind: schema.Missing},
		{Name: "region", Kind: schema.Category, Levels: []string{"(missing)", "EU", "NA"}},
		{Name: "zip", Kind: schema.Category, Levels: []string{"0012", "007", "07", "1234"}, Digits: 4},
	}}, rows: append([][]string{
		{"x", "region", "zip"}, {"1", "NA", "12"}, {"", "", "7"}, {"0", "EU", "1234"}, {"2", "Mars", ""},
	}, more...)}
}

func wideTable() table {
	t := table{name: "more terms than SQLite's limit on depth", schema: schema.Indexed(1, 1100), rows: make([][]string, 2), losses: []string{"squared"}}
	for j := range t.schema.Features() {
		t.rows[0], t.rows[1], t.types = append(t.rows[0], t.schema.FeatureName(j)), append(t.rows[1], strconv.Itoa(j%3)), append(t.types, "SMALLINT")
	}
	return t
}

func tables() []table {
	number := schema.Column{Name: "x", Kind: schema.Number, Fill: new(0.25)}
	category := func(name string, levels ...string) schema.Column {
		return schema.Column{Name: name, Kind: schema.Category, Levels: levels}
	}
	booleans := &schema.Schema{Columns: []schema.Column{number, category("tf", "(missing)", "f", "t"), category("yn", "No", "Yes"), category("k", "false", "true")}}
	booleanRows := [][]string{{"x", "tf", "yn", "k"}, {"true", "t", "No", "true"}, {"false", "f", "Yes", "false"}, {"", "", "", ""}}
	return []table{
		textTable(), wideTable(),
		newerTable("newer text", nil, []string{"NA", "N/A", "0012"}, []string{"true", "na", "07"}, []string{"-", "NA", "012.0"}),
		newerTable("newer typed", []string{"INTEGER", "TEXT", "INTEGER"}),
		{
			name: "typed", types: []string{"DOUBLE PRECISION", "TEXT", "DOUBLE PRECISION", "DECIMAL(6,2)"},
			schema: &schema.Schema{Columns: []schema.Column{
				number, category("k", "(missing)", "A", "a"), category("n", "2", "3"), {Name: "d", Kind: schema.Number, Fill: new(30.0)},
			}},
			rows: [][]string{{"x", "k", "n", "d"}, {"3", "a", "2", "1.25"}, {"", "A", "3", ""}, {"-0.5", "", "4", "-2"}, {"0.1234567890123456", "b", "", "0"}},
		},
		{
			name: "booleans", schema: booleans, rows: booleanRows, types: slices.Repeat([]string{"BOOLEAN"}, 4),
			stored: map[string]string{"true": "TRUE", "t": "TRUE", "Yes": "TRUE", "false": "FALSE", "f": "FALSE", "No": "FALSE"},
		},
		{
			name: "booleans as PostgreSQL writes them", schema: booleans, rows: booleanRows,
			stored: map[string]string{"true": "'t'", "Yes": "'t'", "false": "'f'", "No": "'f'"},
		},
		{
			name: "only categories", schema: &schema.Schema{Columns: []schema.Column{category("k", "a", "b")}},
			rows: [][]string{{"k"}, {"a"}, {"b"}}, types: []string{"TEXT"},
		},
		{
			name: "exposures", schema: &schema.Schema{Exposure: "years", Offset: "base", Columns: []schema.Column{number}},
			rows: [][]string{{"x", "years", "base"}, {"1", "0.25", "0"}, {"-2", "3", "0.5"}},
		},
		{
			name: "extreme rows", schema: &schema.Schema{Columns: []schema.Column{number}}, types: []string{"DOUBLE PRECISION"},
			rows: [][]string{{"x"}, {"1e6"}, {"-1e6"}, {"1e100"}, {"-1e100"}, {"1"}},
		},
	}
}

// create returns the statements that make the table t, whose column row_id keeps the order.
func (tab table) create(d dialect) string {
	columns := []string{"row_id INTEGER"}
	for c, name := range tab.rows[0] {
		kind := "TEXT"
		if tab.types != nil {
			kind = tab.types[c]
		}
		columns = append(columns, d.identifier(name)+" "+kind)
	}
	var rows []string
	for i, row := range tab.rows[1:] {
		cells := []string{strconv.Itoa(i)}
		for _, text := range row {
			if text == "" && tab.types != nil {
				cells = append(cells, "NULL")
			} else {
				cells = append(cells, cmp.Or(tab.stored[text], d.literal(text)))
			}
		}
		rows = append(rows, "("+strings.Join(cells, ", ")+")")
	}
	return "CREATE TEMPORARY TABLE t (" + strings.Join(columns, ", ") + ");\nINSERT INTO t VALUES " + strings.Join(rows, ", ") + ";\n"
}

// An expectation is a value of a model, and what it should be for a row.
type expectation struct {
	model  *model.Model
	value  string
	agrees func(got string, want model.Prediction) bool
}

func (tab table) checks() (checks []expectation) {
	for loss, classes := range awkwardClasses {
		if tab.losses != nil && !slices.Contains(tab.losses, loss) {
			continue
		}
		m := randomModel(loss, classes, tab.schema)
		if strings.HasPrefix(tab.name, "newer") {
			for c := range m.Margins {
				m.Margins[c].Unseen = map[string]float64{"region": 0.5, "zip": -0.25 * float64(c+1)}
				delete(m.Margins[c].Coefficients, "region=EU")
			}
		}
		checks = append(checks, expectation{m, "prediction", func(got string, p model.Prediction) bool {
			// A mean beyond the bound on EXP is only huge.
			huge, _ := strconv.ParseFloat(got, 64)
			return got == p.Class || p.Class == "" && (near(got, p.Value, 1e-12) || min(huge, p.Value) > 1e300)
		}})
		if last := len(classes) - 1; last > 0 {
			name := "probability"
			if len(m.Margins) > 1 {
				name += "_" + classes[last]
			}
			checks = append(checks, expectation{m, name, func(got string, p model.Prediction) bool { return near(got, p.Probabilities[last], 1e-12) }})
		}
	}
	return checks
}

// evaluate returns each check's value for each row.
func (tab table) evaluate(t *testing.T, db database, d dialect, typed bool, checks []expectation) ([][]string, error) {
	var queries []string
	for i, c := range checks {
		var expression strings.Builder
		must(t, SQL(&expression, c.model, SQLOptions{Value: c.value, Typed: typed, Dialect: d.name}))
		queries = append(queries, fmt.Sprintf("SELECT %s AS value%d FROM t ORDER BY row_id;\n", &expression, i))
	}
	lines, err := db.query(tab.create(d) + strings.Join(queries, ""))
	if rows := len(tab.rows) - 1; err == nil && len(lines) != rows*len(checks) {
		t.Fatalf("%s: %d lines for %d values of %d rows: %.300q", tab.name, len(lines), len(checks), rows, lines)
	}
	return slices.Collect(slices.Chunk(lines, len(tab.rows)-1)), err
}

func (tab table) expect(t *testing.T, db database, d dialect, typed bool) {
	checks := tab.checks()
	results, err := tab.evaluate(t, db, d, typed, checks)
	if err != nil {
		t.Errorf("%s, typed %v: %v", tab.name, typed, err)
	}
	for k, values := range results {
		for i, got := range values {
			cells := map[string]string{}
			for c, name := range tab.rows[0] {
				cells[name] = tab.rows[1+i][c]
			}
			if want := score(t, checks[k].model, cells); !checks[k].agrees(got, want) {
				t.Errorf("%s, typed %v, %s, %s of %.80q: got %s, want %+v", tab.name, typed, checks[k].model.Loss, checks[k].value, tab.rows[1+i], got, want)
				return
			}
		}
	}
}

func TestSQLScoresAsPredictDoes(t *testing.T) {
	eachDatabase(t, func(t *testing.T, db database, d dialect) {
		for _, tab := range tables() {
			if tab.losses == nil {
				tab.expect(t, db, d, false)
			}
			if tab.types != nil {
				tab.expect(t, db, d, true)
			}
		}
		// Where predict would refuse a row, SQL must not make up a score.
		for _, cell := range []string{"", "twelve"} {
			tab := table{schema: schema.Numbers([]string{"x"}), rows: [][]string{{"x"}, {cell}}}
			results, err := tab.evaluate(t, db, d, false, tab.checks())
			if err != nil && cell == "" || slices.ContainsFunc(results, func(row []string) bool { return row[0] != "NULL" }) {
				t.Errorf("the cell %q gave %v, %v", cell, results, err)
			}
		}
	})
}

// No Spark or BigQuery is at hand, so their quoting is checked against their manuals' rules.
func TestQuotingWithBackslashes(t *testing.T) {
	for name, want := range map[string]string{"spark": "`a``'\\` 'a`\\'\\\\'", "bigquery": "`a\\`'\\\\` 'a`\\'\\\\'"} {
		d, err := findDialect(name)
		must(t, err)
		const text = "a`'\\"
		if got := d.identifier(text) + " " + d.literal(text); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}
