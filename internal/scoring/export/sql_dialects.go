package export

import (
	"fmt"
	"strings"

	"github.com/ppgd/ppgd/internal/fault"
)

// A dialect is what one database needs of an expression.
type dialect struct {
	name                string
	identifier, literal func(string) string
	textType, realType  string
	// exact wraps a text, a %s, so that comparing it heeds case and accents. Empty means that it always does.
	exact string
	// nonNumber tests that a lower-case text, a %s, is no number. It is for databases whose cast would make
	// such a text 0 in silence.
	nonNumber string
	// castsBooleans tells that a boolean can be cast to a real. Otherwise a cell goes by way of its text.
	castsBooleans bool
	// integerBooleans tells that booleans are stored as 1 and 0.
	integerBooleans bool
	// bound keeps an argument of EXP, a %[1]s, in range, for databases where a result out of range fails the
	// query. It leaves NULL as it is. At ±700, a sum of 1,000 such terms is still in range.
	bound string
	// namesMargins tells that a subquery in FROM can see the row, so that each margin is written only once.
	namesMargins bool
}

const (
	hasOtherCharacters = "LTRIM(%s, '0123456789.e+-') <> ''"
	// PostgreSQL also fails on an underflow, and its LEAST and GREATEST pass over NULL.
	boundByCase  = "(CASE WHEN %[1]s < -700 THEN -700 WHEN %[1]s > 700 THEN 700 ELSE %[1]s END)"
	boundByLeast = "(GREATEST(LEAST(%[1]s, 700), -700))"
)

// standard is the default. It suits SQLite, PostgreSQL and DuckDB alike.
var standard = dialect{
	identifier: doubling(`"`), literal: doubling("'"), textType: "TEXT", realType: "DOUBLE PRECISION",
	nonNumber: hasOtherCharacters, integerBooleans: true, bound: boundByCase, namesMargins: true,
}

var dialects = []dialect{
	// In double quotes, SQLite would read a name that matches no column as a string.
	{
		name: "sqlite", identifier: doubling("`"), literal: doubling("'"), textType: "TEXT", realType: "REAL",
		nonNumber: hasOtherCharacters, castsBooleans: true, integerBooleans: true, namesMargins: true,
	},
	{
		name: "postgres", identifier: doubling(`"`), literal: doubling("'"), textType: "TEXT", realType: "DOUBLE PRECISION",
		bound: boundByCase, namesMargins: true,
	},
	{
		name: "mysql", identifier: doubling("`"), literal: mysqlLiteral, textType: "CHAR", realType: "DOUBLE",
		exact: "CAST(%s AS BINARY)", nonNumber: "%s REGEXP '[^0-9.e+-]'", castsBooleans: true, integerBooleans: true, bound: boundByLeast,
	},
	{name: "duckdb", identifier: doubling(`"`), literal: doubling("'"), textType: "TEXT", realType: "DOUBLE", castsBooleans: true, namesMargins: true},
	{name: "spark", identifier: doubling("`"), literal: escaping("'"), textType: "STRING", realType: "DOUBLE", castsBooleans: true},
	{name: "bigquery", identifier: escaping("`"), literal: escaping("'"), textType: "STRING", realType: "FLOAT64", bound: boundByLeast},
}

// Dialects lists the values of SQLOptions.Dialect.
func Dialects() (names []string) {
	for _, d := range dialects {
		names = append(names, d.name)
	}
	return names
}

func findDialect(name string) (dialect, error) {
	for _, d := range append([]dialect{standard}, dialects...) {
		if d.name == name {
			return d, nil
		}
	}
	return dialect{}, fault.Inputf("--dialect is %q; use one of %s", name, strings.Join(Dialects(), ", "))
}

func doubling(quote string) func(string) string {
	return func(text string) string { return quote + strings.ReplaceAll(text, quote, quote+quote) + quote }
}

func escaping(quote string) func(string) string {
	escapes := strings.NewReplacer(`\`, `\\`, quote, `\`+quote, "\n", `\n`, "\r", `\r`)
	return func(text string) string { return quote + escapes.Replace(text) + quote }
}

// mysqlLiteral avoids the backslash, whose meaning depends on a setting of the server.
func mysqlLiteral(text string) string {
	if strings.Contains(text, `\`) {
		return fmt.Sprintf("_utf8mb4 X'%x'", text)
	}
	return doubling("'")(text)
}

// wrap puts an expression into a format, unless that is empty.
func wrap(format, expression string) string {
	if format == "" {
		return expression
	}
	return fmt.Sprintf(format, expression)
}

func cast(expression, to string) string { return "CAST(" + expression + " AS " + to + ")" }

// float writes an exponent, without which most databases would compute in decimals of a few digits.
func float(x float64) string {
	if text := number(x); strings.Contains(text, "e") {
		return text
	}
	return number(x) + "e0"
}
