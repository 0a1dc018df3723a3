// Package cell says what the text of one cell means: a number, a missing value, a date or a word.
package cell

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

var powersOfTen = [...]float64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
}

// Scan reads the finite decimal number that starts at text[at], correctly rounded, and returns it
// with the index after it. That index is at where there is no such number.
func Scan(text []byte, at int, point byte) (value float64, end int) {
	i := at
	negative := false
	if i < len(text) && (text[i] == '-' || text[i] == '+') {
		negative = text[i] == '-'
		i++
	}
	var mantissa uint64
	first := i
	for ; i < len(text) && text[i]-'0' <= 9; i++ {
		mantissa = mantissa*10 + uint64(text[i]-'0')
	}
	digits, exponent := i-first, 0
	if i < len(text) && text[i] == point {
		i++
		first = i
		for ; i < len(text) && text[i]-'0' <= 9; i++ {
			mantissa = mantissa*10 + uint64(text[i]-'0')
		}
		exponent = first - i
		digits -= exponent
	}
	if digits == 0 {
		return 0, at
	}
	if i < len(text) && text[i]|0x20 == 'e' {
		var power int
		power, i = scanExponent(text, i)
		exponent += power
	}
	// Where the mantissa and the power of ten are both exact, one operation rounds correctly.
	if digits > 19 || mantissa >= 1<<53 || exponent < -22 || exponent > 22 {
		return scanLong(text, at, i, point)
	}
	value = float64(int64(mantissa))
	if exponent < 0 {
		value /= powersOfTen[-exponent]
	} else {
		value *= powersOfTen[exponent]
	}
	if negative {
		value = 0 - value // Never -0.
	}
	return value, i
}

// ScanDigits reads up to 9 digits from text that goes on past them. Unlike Scan, it is small
// enough to be inlined, which matters for counts and pixels.
func ScanDigits(text []byte, at int) (value float64, end int) {
	n := 0
	for end = at; text[end]-'0' <= 9 && end < at+9; end++ {
		n = n*10 + int(text[end]-'0')
	}
	return float64(n), end
}

// scanExponent reads from the letter e at text[at]. Without digits, that letter is no part of the number.
func scanExponent(text []byte, at int) (power, end int) {
	i, sign := at+1, 1
	if i < len(text) && (text[i] == '-' || text[i] == '+') {
		if text[i] == '-' {
			sign = -1
		}
		i++
	}
	first := i
	for ; i < len(text) && text[i]-'0' <= 9; i++ {
		power = min(power*10+int(text[i]-'0'), 1<<30)
	}
	if i == first {
		return 0, at
	}
	return sign * power, i
}

func scanLong(text []byte, at, end int, point byte) (float64, int) {
	s := string(text[at:end])
	if point != '.' {
		s = strings.Replace(s, string(rune(point)), ".", 1)
	}
	value, err := strconv.ParseFloat(s, 64)
	if err != nil {
		return 0, at
	}
	return value + 0, end
}

// Number reads a whole cell, already trimmed, as a number with a decimal point. The result is
// infinite for "inf" and for a number too large for float64, which callers must refuse.
func Number(text string) (float64, bool) {
	if text == "" {
		return 0, false
	}
	if value, end := Scan([]byte(text), 0, '.'); end == len(text) {
		return value, true
	}
	if rest, ok := strings.CutPrefix(text, "\u2212"); ok {
		return Number("-" + rest)
	}
	if c := text[0]; c-'0' > 9 && !strings.ContainsRune("+-.iI", rune(c)) || strings.ContainsAny(text, "xX_") {
		return 0, false
	}
	value, err := strconv.ParseFloat(text, 64)
	return value, math.IsInf(value, 0) && (err == nil || errors.Is(err, strconv.ErrRange))
}

// Format returns the shortest spelling of a number, with no exponent at everyday sizes.
func Format(value float64) string {
	if size := math.Abs(value); size != 0 && (size < 1e-6 || size >= 1e21) {
		return strconv.FormatFloat(value, 'g', -1, 64)
	}
	return strconv.FormatFloat(value+0, 'f', -1, 64)
}
