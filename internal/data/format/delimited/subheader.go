package delimited

import (
	"slices"
	"strings"
)

// maxSubheaders allows for the two further lines that Qualtrics, Orange and data loggers write, and one more.
const maxSubheaders = 3

// countSubheaders counts the rows right under a header that go on describing the columns: units, types, or the
// questions of a survey.
func countSubheaders(rows []record, missing []string) int {
	for n := min(maxSubheaders, len(rows)-1); n > 0; n-- {
		total, last, ok := 0, 0, true
		for k := 0; k < n && ok; k++ {
			last, ok = countCaptions(rows[k], rows[n:], missing)
			total += last
		}
		// One odd cell can be a slip in a row, unless it is all that the row has. A line above a caption is no row.
		if ok && last > 0 && (total >= 2 || rows[n-1].filled() == 1) {
			return n
		}
	}
	return 0
}

// countCaptions counts the cells of a record that describe the cells below and cannot be one of them. It is
// not ok if the record has a cell that shows it to be a row: a number, or a word that recurs.
func countCaptions(r record, below []record, missing []string) (captions int, ok bool) {
	// "1" is the unit of a ratio.
	if slices.ContainsFunc(r.cells, func(text string) bool { return text != "1" && isNumber(text) }) {
		return 0, false
	}
	counts, strangers := countKinds(below, len(r.cells), missing), 0
	for j, text := range r.cells {
		if text != "1" && !isWord(text, missing) {
			continue
		}
		switch levels := levelsOf(below, j); {
		case levels[text] > 0 || text == "1" && !isFew(1, len(below)):
			return 0, false
		case text == "1":
		case counts[j].numeric() || isCaptionOf(text, levels, len(below)):
			captions++
		case isFew(len(levels), len(below)):
			strangers++
		}
	}
	// A level of its own says little by itself, but bears out another caption.
	if captions > 0 {
		captions += strangers
	}
	return captions, true
}

func levelsOf(rows []record, j int) map[string]int {
	levels := map[string]int{}
	for _, r := range rows {
		if j < len(r.cells) {
			levels[r.cells[j]]++
		}
	}
	return levels
}

// isCaptionOf judges a text that none of a column's levels equals. It must be unlike them in form, since a
// row too can have a level of its own.
func isCaptionOf(text string, levels map[string]int, rows int) bool {
	mark := func(s string) bool {
		return strings.HasSuffix(s, "?") && len(s) > 1 || s != "" && strings.ContainsAny(s[:1], "{[(") && strings.ContainsAny(s[len(s)-1:], "}])")
	}
	longest, marked := 0, false
	for level := range levels {
		longest, marked = max(longest, len(level)), marked || mark(level)
	}
	// SurveyMonkey writes "Response" under each question.
	isPhrase := len(text) > longest && strings.Contains(text, " ") || strings.HasSuffix(text, "Response")
	return mark(text) && !marked || isPhrase && isFew(len(levels), rows)
}
