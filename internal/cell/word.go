package cell

import (
	"math"
	"slices"
	"strings"
)

// MissingLevel is the category of a missing cell.
const MissingLevel = "(missing)"

// IsMissing tells whether a trimmed cell is missing in a column of any type. Extra holds the
// spellings that the user added.
func IsMissing(text string, extra []string) bool {
	switch text {
	case "", "?", "NA", "na", "N/A", "n/a", "N/a", "N.A.", "n.a.", "#N/A", "#NA", "<NA>", "NaN", "nan", "NAN", "-nan", "-NaN",
		"NaT", "null", "NULL", "Null", `\N`, MissingLevel:
		return true
	}
	return slices.Contains(extra, text)
}

// IsPlaceholder tells whether a trimmed cell is missing among numbers, though among words it is a
// word like any other.
func IsPlaceholder(text string) bool {
	switch text {
	case "None", "none", "NONE", "nil", "missing", "Missing", "MISSING", ".", "-", "--", "\u2013", "\u2014":
		return true
	}
	return false
}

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
	if value, ok := Number(text); ok {
		return value, !math.IsInf(value, 0)
	}
	return Boolean(text)
}

// Level returns the category of a trimmed cell. Programs differ in how they write booleans and whole
// numbers, so "TRUE" is "true" and "2.0" is "2". All else stays as written: "007" is not "7".
func Level(text string, missing []string) string {
	if IsMissing(text, missing) {
		return MissingLevel
	}
	if _, ok := Boolean(text); ok {
		return strings.ToLower(text)
	}
	if whole, ok := strings.CutSuffix(text, ".0"); ok && allDigits(strings.TrimPrefix(whole, "-")) {
		return whole
	}
	return text
}

func allDigits(text string) bool {
	return text != "" && strings.Trim(text, "0123456789") == ""
}
