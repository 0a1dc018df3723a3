package cell

import (
	"math"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// MissingLevel is the category of a missing cell.
const MissingLevel = "(missing)"

// MissingWords lists the cells that are missing in a column of any type.
func MissingWords() []string {
	return []string{
		"", "?", "NA", "na", "N/A", "n/a", "N/a", "N.A.", "n.a.", "#N/A", "#NA", "<NA>", "NaN", "nan", "NAN", "-nan", "-NaN",
		"NaT", "null", "NULL", "Null", `\N`, MissingLevel,
	}
}

// PlaceholderWords lists the cells that are missing among numbers, though among words they are words
// like any other.
func PlaceholderWords() []string {
	return []string{"None", "none", "NONE", "nil", "missing", "Missing", "MISSING", ".", "-", "--", "\u2013", "\u2014"}
}

var absent = func() map[string]Kind {
	kinds := map[string]Kind{}
	for _, text := range MissingWords() {
		kinds[text] = KindMissing
	}
	for _, text := range PlaceholderWords() {
		kinds[text] = KindPlaceholder
	}
	return kinds
}()

// IsMissing tells whether a trimmed cell is among MissingWords, or the extra ones that the user gave.
func IsMissing(text string, extra []string) bool {
	kind, ok := absent[text]
	return ok && kind == KindMissing || slices.Contains(extra, text)
}

// Reclaimed returns those of a column's levels, or of a label's classes, that are among MissingWords: "NA"
// where it is North America, say. In that column such a word is a value.
func Reclaimed(levels []string) []string {
	var words []string
	for _, level := range levels {
		if level != "" && level != MissingLevel && IsMissing(level, nil) {
			words = append(words, level)
		}
	}
	return words
}

// IsPlaceholder tells whether a trimmed cell is among PlaceholderWords.
func IsPlaceholder(text string) bool { return absent[text] == KindPlaceholder }

// Boolean reads "true" or "false", in any case, as 1 or 0.
func Boolean(text string) (float64, bool) {
	if strings.EqualFold(text, "true") {
		return 1, true
	}
	return 0, strings.EqualFold(text, "false")
}

// Value reads a trimmed cell of a numeric column. It gives NaN for a missing cell, and false for
// a word or an infinity.
func Value(text string, missing []string) (float64, bool) {
	if IsMissing(text, missing) || IsPlaceholder(text) {
		return math.NaN(), true
	}
	value, ok := Number(text)
	if !ok {
		return Boolean(text)
	}
	if slices.Contains(Sentinels(missing), value) {
		return math.NaN(), true
	}
	return value, !math.IsInf(value, 0)
}

// Sentinels returns the numbers, such as -999, among the spellings of a missing cell.
func Sentinels(missing []string) []float64 {
	var numbers []float64
	for _, text := range missing {
		if value, ok := Number(text); ok {
			numbers = append(numbers, value)
		}
	}
	return numbers
}

// MaxClasses is the most distinct labels that a classification can have. Each class has its own coefficients,
// and a column with more values than this is nearly always a number or an identifier.
const MaxClasses = 1000

// Class returns the name of a label's class. A number has one name however it is spelled.
func Class(text string, missing []string) string {
	if value, ok := Number(text); ok && !math.IsInf(value, 0) && !IsMissing(text, missing) {
		text = Format(value)
	}
	return Level(text, missing)
}

// Level returns the category of a trimmed cell. Programs differ in how they write booleans and whole
// numbers, and accents, so "TRUE" is "true", "2.0" is "2", and text is in Unicode's composed form. All
// else stays as written: "007" is not "7".
func Level(text string, missing []string) string {
	if IsMissing(text, missing) {
		return MissingLevel
	}
	if _, ok := Boolean(text); ok {
		return strings.ToLower(text)
	}
	if whole, ok := strings.CutSuffix(text, ".0"); ok && AllDigits(strings.TrimPrefix(whole, "-")) {
		return Level(whole, missing)
	}
	return norm.NFC.String(text)
}

// IsPadded tells whether a cell is digits with a zero in front, as codes are written and quantities seldom are.
func IsPadded(text string) bool { return len(text) > 1 && text[0] == '0' && AllDigits(text) }

// IsTotal tells whether a cell is what spreadsheets put beside a row of sums.
func IsTotal(text string) bool {
	totals := []string{"total", "totals", "grand total", "sum", "total général", "total general", "totale", "totaal", "summe", "gesamt", "gesamtergebnis"}
	return slices.ContainsFunc(totals, func(total string) bool { return strings.EqualFold(strings.TrimSuffix(text, ":"), total) })
}

// AllDigits tells whether text is one ASCII digit or more.
func AllDigits(text string) bool {
	return text != "" && strings.Trim(text, "0123456789") == ""
}
