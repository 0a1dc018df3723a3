package table

import (
	"cmp"
	"regexp"
	"strings"
)

// RowNames is the name of a first column that has none, as pandas and R write their row names.
const RowNames = "(row names)"

var rowNamesPattern = regexp.MustCompile(`^(__index_level_\d+__|Unnamed: 0|` + regexp.QuoteMeta(RowNames) + `)$`)

// IsRowNames tells whether a column's name is one that pandas or R gives to the names of rows.
func IsRowNames(name string) bool { return rowNamesPattern.MatchString(name) }

// A Field describes a column of a file.
type Field struct {
	Name   string
	Vector bool
	// Spread tells that a vector stands for a column of numbers an element, and is only a way to skip their zeros.
	Spread bool
}

// A Selection names the columns to read. A column that maps to true must come in form Text, so that
// its spelling is kept.
type Selection map[string]bool

// Compare orders names as people do, with runs of digits by their value: "x2" comes before "x10".
func Compare(a, b string) int {
	x, y := a, b
	for x != "" && y != "" {
		i, j := digits(x), digits(y)
		order := cmp.Compare(x[0], y[0])
		if i > 0 && j > 0 {
			m, n := strings.TrimLeft(x[:i], "0"), strings.TrimLeft(y[:j], "0")
			order = cmp.Or(cmp.Compare(len(m), len(n)), strings.Compare(m, n))
		} else {
			i, j = 1, 1
		}
		if order != 0 {
			return order
		}
		x, y = x[i:], y[j:]
	}
	return cmp.Or(cmp.Compare(len(x), len(y)), strings.Compare(a, b))
}

func digits(s string) int {
	n := 0
	for n < len(s) && s[n]-'0' <= 9 {
		n++
	}
	return n
}
