package delimited

import (
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/ppgd/ppgd/internal/data/format/plaintext"
	"github.com/ppgd/ppgd/internal/data/table"
)

// A top is what comes before the rows: some records of titles, and then perhaps a header and its subheaders.
type top struct {
	titles, subheaders int
	header             bool
	names              []string
}

// maxTitles allows for the notes that statistics offices put above a table, and leaves rows to judge by
// in a sample of 40 lines.
const maxTitles = 30

// findTop gives the index of a record as the line of its problem.
func findTop(records []record, hints Hints) (top, *table.Problem) {
	width := usualWidth(records)
	t := top{titles: countTitles(records, width, hints)}
	first, rest := records[t.titles], records[t.titles+1:]
	if len(first.cells) > table.MaxColumns {
		return t, table.Problemf(int64(t.titles), "", "the table has %d columns, and the limit is %d; wider data needs LIBSVM or a vector column", len(first.cells), table.MaxColumns)
	}
	if t.header = hints.Header || hints.HeaderRows > 0; !t.header && !hints.NoHeader {
		var sure bool
		if t.header, sure = isHeader(first, rest, hints); !sure {
			return t, table.Problemf(int64(t.titles), "", "cannot tell whether this line (%s) names the columns or is a row; pass --header or --no-header", table.QuoteList(first.cells))
		}
	}
	if !t.header {
		t.names = positions(records[t.titles:], hints)
		return t, nil
	}
	if hints.HeaderRows > 0 {
		t.subheaders = min(hints.HeaderRows-1, len(rest))
	} else if !hints.FirstEdition {
		t.subheaders = countSubheaders(rest, hints.Missing)
	}
	t.names = headerNames(first, rest[t.subheaders:], width)
	for _, name := range t.names {
		if !utf8.ValidString(name) {
			return t, plaintext.NotUTF8(int64(t.titles), "", name)
		}
	}
	return t, nil
}

// countTitles counts the records above the table. A row with cells left empty must not pass for a
// title, so anything more than a lone phrase is a title only above a clear header.
func countTitles(records []record, width int, hints Hints) int {
	for k, r := range records[:min(len(records)-1, maxTitles)] {
		wide := len(r.cells) >= width-1 && 2*r.filled() > width
		if wide && !hints.NoHeader && isClearHeader(r, records[k+1:], hints) && !isCaption(r, records[k+1:], width, hints) {
			return k
		}
		if wide && len(r.cells) == width && (r.filled() > 2 || slices.ContainsFunc(r.cells, isNumber)) || startsWithNumber(r) {
			break
		}
	}
	k := 0
	for k < len(records)-1 && k < maxTitles && isPhrase(records[k], records[k+1:], width, hints) {
		k++
	}
	return k
}

// isPhrase tells whether a record is a comment or a lone phrase, which a spreadsheet pads with separators.
func isPhrase(r record, rest []record, width int, hints Hints) bool {
	if len(r.cells) != width {
		return strings.HasPrefix(r.cells[0], "#") || len(r.cells) == 1 && !startsWithNumber(r)
	}
	return width > 2 && r.filled() == 1 && r.cells[0] != "" && isClearHeader(r, rest, hints)
}

func startsWithNumber(r record) bool { return isNumber(r.cells[0]) }

// isCaption tells a phrase that happens to hold separators from the header that follows it.
func isCaption(r record, below []record, width int, hints Hints) bool {
	if len(r.cells) == width && r.filled() >= width-1 {
		return false
	}
	for k, next := range below[:min(len(below)-1, maxTitles)] {
		if next.filled() > r.filled() && len(next.cells) == width {
			return isClearHeader(next, below[k+1:], hints)
		}
	}
	return false
}

// evidence counts the columns of numbers by what their top cell is.
type evidence struct{ words, numbers int }

func weigh(first record, rest []record, missing []string) evidence {
	// Each candidate for the header is weighed, and a majority of this many cells is clear enough.
	const rows = 50
	var e evidence
	for j, c := range countKinds(rest[:min(len(rest), rows)], len(first.cells), missing) {
		if text := first.cells[j]; c.numeric() && isNumber(text) {
			e.numbers++
		} else if c.numeric() && isWord(text, missing) {
			e.words++
		}
	}
	return e
}

func isClearHeader(r record, rest []record, hints Hints) bool {
	e := weigh(r, rest, hints.Missing)
	return e.words > 0 && e.numbers == 0
}

// isHeader is not sure where either answer could misread the file.
func isHeader(first record, rest []record, hints Hints) (header, sure bool) {
	e, mostlyNamed := weigh(first, rest, hints.Missing), 2*first.filled() >= len(first.cells)
	switch {
	case slices.ContainsFunc(hints.Names, func(name string) bool { return name != "" && !isNumber(name) && slices.Contains(first.cells, name) }):
		return true, true
	case e.words > 0 && e.numbers == 0:
		// One word above numbers may be a slip in a row, if its other words are those of the rows below.
		return true, mostlyNamed && (e.words > 1 || recurrenceOf(first, rest, hints.Missing).shared == 0)
	case countsUp(first, rest):
		// Names like 0, 1, 2 are what pandas gives to an array.
		return true, e.words > 0 || first.cells[0] == ""
	case e.words > 0:
		return false, false
	}
	r := recurrenceOf(first, rest, hints.Missing)
	switch {
	case e.numbers > 0 || slices.ContainsFunc(first.cells, isNumber):
		// Years over numbers look like a row, but for the name over a column of classes.
		return false, r.shared > 0 || r.strangers == 0 || hints.Positions > 0
	case r.shared == 0:
		return hints.Positions == 0, mostlyNamed || hints.Positions > 0
	}
	return false, 2*r.shared >= r.repeating
}

// recurrence counts the columns whose top cell is a word. A row shows by sharing its words with the
// rows below.
type recurrence struct {
	// Repeating columns have some word twice, and shared ones have the top cell again. Strangers have
	// few words, and the top cell is not one of them.
	repeating, shared, strangers int
}

func recurrenceOf(first record, rest []record, missing []string) recurrence {
	var r recurrence
	for j, text := range first.cells {
		if !isWord(text, missing) {
			continue
		}
		seen := levelsOf(rest, j)
		if len(seen) < len(rest) {
			r.repeating++
		}
		if seen[text] > 0 {
			r.shared++
		} else if isFew(len(seen), len(rest)) {
			r.strangers++
		}
	}
	return r
}

// isFew tells whether levels occur ten times each on average, so that a row seldom has one of its own.
func isFew(levels, rows int) bool { return levels > 0 && 10*levels <= rows }

// countsUp tells whether the numbers of a record rise by one, where those of the next do not.
func countsUp(first record, rest []record) bool {
	run := func(r record) int {
		count, next := 0, 0
		for _, text := range r.cells {
			if n, err := strconv.Atoi(text); err == nil && (count == 0 || n == next) {
				count, next = count+1, n+1
			} else if isNumber(text) {
				return 0
			}
		}
		return count
	}
	n := run(first)
	if n < 2 || len(rest) == 0 || run(rest[0]) > 1 {
		return false
	}
	// A short run can be chance, unless it stands over fractions.
	fractions := slices.ContainsFunc(rest[0].cells, func(text string) bool { return isNumber(text) && strings.ContainsAny(text, ".,") })
	return n >= 5 || fractions && (n >= 3 || n < len(first.cells))
}

// isEmptyFrom tells whether no record has text in column j or past it.
func isEmptyFrom(records []record, j int) bool {
	return !slices.ContainsFunc(records, func(r record) bool { return j < len(r.cells) && record{cells: r.cells[j:]}.filled() > 0 })
}

func positions(rows []record, hints Hints) []string {
	n := len(rows[0].cells)
	// A separator at the end of every line starts no column.
	if n != hints.Positions && !hints.NoHeader && isEmptyFrom(rows, n-1) {
		n--
	}
	names := make([]string, n)
	for j := range names {
		names[j] = strconv.Itoa(j + 1)
	}
	return names
}

// startWithNames tells whether the first cells of rows can be R's row names: they are quoted, or else they
// all differ and none is a measurement.
func startWithNames(rows []record, width int) bool {
	if !slices.ContainsFunc(rows, func(r record) bool { return !r.quoted }) {
		return true
	}
	return len(rows) > 1 && len(levelsOf(rows, 0)) == len(rows) && !slices.ContainsFunc(rows, func(r record) bool {
		// Where R takes a row twice, it names the copy like "7.1".
		name := strings.TrimRight(r.cells[0], "0123456789")
		return len(r.cells) != width || isNumber(r.cells[0]) && name != "" && !slices.ContainsFunc(rows, func(other record) bool { return other.cells[0]+"." == name })
	})
}

func headerNames(header record, rows []record, width int) []string {
	names := slices.Clone(header.cells)
	// NumPy writes its header as a comment.
	names[0] = strings.TrimPrefix(names[0], "# ")
	// R's write.table puts nothing above its row names.
	if len(names) == width-1 && !isEmptyFrom(rows, width-1) && startWithNames(rows, width) {
		names = slices.Insert(names, 0, "")
	}
	for names[len(names)-1] == "" && len(names) > 1 && isEmptyFrom(rows, len(names)-1) {
		names = names[:len(names)-1]
	}
	for j, name := range names {
		if name == "" && j == 0 {
			names[j] = table.RowNames
		} else if name == "" {
			names[j] = "column " + strconv.Itoa(j+1)
		}
	}
	return names
}
