package model

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Features returns the names of the margin's nonzero coefficients in the order of the model file:
// whole numbers first, by value, then all other names by their bytes.
func (m Margin) Features() []string {
	names := slices.SortedFunc(maps.Keys(m.Coefficients), compareFeatures)
	return slices.DeleteFunc(names, func(name string) bool { return m.Coefficients[name] == 0 })
}

func compareFeatures(a, b string) int {
	switch aIndex, bIndex := isIndex(a), isIndex(b); {
	case aIndex && bIndex:
		return cmp.Or(cmp.Compare(len(a), len(b)), strings.Compare(a, b))
	case aIndex:
		return -1
	case bIndex:
		return 1
	}
	return strings.Compare(a, b)
}

func isIndex(name string) bool {
	return name != "" && !strings.ContainsFunc(name, func(r rune) bool { return r < '0' || r > '9' })
}

// compareClasses puts numbers first, by value.
func compareClasses(a, b string) int {
	x, aErr := strconv.ParseFloat(a, 64)
	y, bErr := strconv.ParseFloat(b, 64)
	switch {
	case aErr == nil && bErr == nil:
		return cmp.Or(cmp.Compare(x, y), strings.Compare(a, b))
	case aErr == nil:
		return -1
	case bErr == nil:
		return 1
	}
	return strings.Compare(a, b)
}

func encodeCoefficients(coefficients map[string]float64) (json.RawMessage, error) {
	names := Margin{Coefficients: coefficients}.Features()
	values := make([]json.RawMessage, len(names))
	for i, name := range names {
		// JSON would replace the bad bytes, and the name would no longer match the data.
		if !utf8.ValidString(name) {
			return nil, fmt.Errorf("the feature name %q is not UTF-8", name)
		}
		var err error
		if values[i], err = encodeNumber(coefficients[name]); err != nil {
			return nil, fmt.Errorf("the coefficient of %q: %w", name, err)
		}
	}
	return encodeObject(names, values), nil
}

func encodeNumber(x float64) (json.RawMessage, error) {
	if x == 0 {
		return json.RawMessage("0"), nil // never -0
	}
	return json.Marshal(x)
}

// encodeObject keeps the order of the keys, which a map would not.
func encodeObject(keys []string, values []json.RawMessage) json.RawMessage {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	out.WriteByte('{')
	for i, key := range keys {
		if i > 0 {
			out.WriteByte(',')
		}
		_ = encoder.Encode(key) // a string into a buffer cannot fail
		out.WriteByte(':')
		out.Write(values[i])
	}
	out.WriteByte('}')
	return out.Bytes()
}

// layOut indents compact JSON for people and for diff. An array of plain values stays on one line,
// and so does each element of an array of objects.
func layOut(compact []byte) []byte {
	out := make([]byte, 0, len(compact)*3/2)
	type level struct{ array, inline bool }
	var open []level
	separate := func(inline string) {
		if len(open) > 0 && open[len(open)-1].inline {
			out = append(out, inline...)
			return
		}
		out = append(out, '\n')
		out = append(out, strings.Repeat("  ", len(open))...)
	}
	for i := 0; i < len(compact); i++ {
		switch c := compact[i]; c {
		case '"':
			end := stringEnd(compact, i)
			out = append(out, compact[i:end+1]...)
			i = end
		case '{', '[':
			next := compact[i+1]
			inline := next == '}' || c == '[' && next != '{'
			if n := len(open); n > 0 {
				inline = inline || open[n-1].inline || open[n-1].array
			}
			open = append(open, level{array: c == '[', inline: inline})
			out = append(out, c)
			separate("")
		case '}', ']':
			inline := open[len(open)-1].inline
			open = open[:len(open)-1]
			if !inline {
				separate("")
			}
			out = append(out, c)
		case ',':
			out = append(out, c)
			separate(" ")
		case ':':
			out = append(out, ": "...)
		default:
			out = append(out, c)
		}
	}
	return append(out, '\n')
}

// stringEnd returns the index of the quote that closes the string opened at start.
func stringEnd(text []byte, start int) int {
	i := start + 1
	for text[i] != '"' {
		if text[i] == '\\' {
			i++
		}
		i++
	}
	return i
}
