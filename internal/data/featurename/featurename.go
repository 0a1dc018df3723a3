// Package featurename takes apart the names of features that end in a number.
package featurename

import (
	"strconv"
	"strings"
)

// CutElement reads "pixels[17]" and "17".
func CutElement(name string) (column string, i int, ok bool) {
	if open, closed := strings.CutSuffix(name, "]"); closed {
		column, i, ok = cutIndex(open, '[')
		return column, i, ok && column != ""
	}
	i, ok = parseIndex(name)
	return "", i, ok
}

// CutBucket reads "url#17".
func CutBucket(name string) (column string, i int, ok bool) { return cutIndex(name, '#') }

func cutIndex(name string, mark byte) (column string, i int, ok bool) {
	at := strings.LastIndexByte(name, mark)
	if at < 0 {
		return "", 0, false
	}
	i, ok = parseIndex(name[at+1:])
	return name[:at], i, ok
}

func parseIndex(text string) (int, bool) {
	i, err := strconv.Atoi(text)
	return i, err == nil && i >= 0 && strconv.Itoa(i) == text
}
