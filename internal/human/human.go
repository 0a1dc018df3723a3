// Package human writes numbers and names for people to read.
package human

import (
	"strconv"
	"strings"
	"unicode"

	"github.com/dustin/go-humanize"
	"golang.org/x/text/width"
)

// Count returns n with thousands separators.
func Count[T int | int64](n T) string { return humanize.Comma(int64(n)) }

// Plural returns a count and its noun, as in "1 row" and "2,000 rows".
func Plural[T int | int64](n T, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Count(n) + " " + noun
}

// Bytes returns a size in decimal units.
func Bytes(n int64) string { return humanize.Bytes(uint64(max(n, 0))) }

// Number returns x to at most the given number of significant digits.
func Number(x float64, digits int) string {
	if x == 0 {
		return "0" // never -0
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	if size := max(rounded, -rounded); size >= 1 && size < 1e9 {
		return strconv.FormatFloat(rounded, 'f', -1, 64)
	}
	return strconv.FormatFloat(rounded, 'g', -1, 64)
}

// Name returns a name from a data file so that it is visible and cannot steer a terminal.
func Name(name string) string {
	if name == "" || strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return strconv.Quote(name)
	}
	return name
}

// Message escapes the control characters of a message that may quote data, all but line ends and tabs.
func Message(text string) string {
	var out strings.Builder
	for _, r := range text {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			out.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

// countCells returns the number of terminal cells that text takes.
func countCells(text string) int {
	cells := 0
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.Is(unicode.Mn, r):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			cells += 2
		default:
			cells++
		}
	}
	return cells
}

// Clip shortens text to at most the given number of cells, ending it with an ellipsis if it was cut.
func Clip(text string, cells int) string {
	if countCells(text) <= cells {
		return text
	}
	used := 0
	for i, r := range text {
		if used += countCells(string(r)); used >= cells {
			return text[:i] + "…"
		}
	}
	return text
}

// Table lays rows out in columns, indented by two spaces. Each letter of align is 'l' or 'r' for one
// column, and the last serves for all further columns.
func Table(rows [][]string, align string) string {
	var widths []int
	for _, row := range rows {
		for i, cell := range row {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], countCells(cell))
		}
	}
	var table strings.Builder
	for _, row := range rows {
		var line strings.Builder
		for i, cell := range row {
			padding := strings.Repeat(" ", widths[i]-countCells(cell))
			if align[min(i, len(align)-1)] == 'r' {
				line.WriteString("  " + padding + cell)
			} else {
				line.WriteString("  " + cell + padding)
			}
		}
		table.WriteString(strings.TrimRight(line.String(), " ") + "\n")
	}
	return table.String()
}
