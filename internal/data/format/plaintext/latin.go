package plaintext

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// HasUTF8 tells whether text has a character beyond ASCII that is sound UTF-8. Text in a code page has one
// only by rare chance.
func HasUTF8(text []byte) bool {
	return bytes.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf && r != utf8.RuneError })
}

// longestAccents is the most accented letters in a row that Western European words have, as in "hääyö".
// Cyrillic, Greek and the Asian code pages give longer runs, or runs with no ASCII letter beside them.
const longestAccents = 3

// Western decodes a cell as Windows-1252, if that reads as ASCII text with accented letters and common signs
// among it. No file names its code page, so any other text is left for the user to name.
func Western(text []byte) ([]byte, bool) {
	letterAt := func(i int) bool { return i >= 0 && i < len(text) && text[i]|0x20-'a' < 26 }
	var out []byte
	for start := 0; start < len(text); {
		if text[start] < utf8.RuneSelf {
			out, start = append(out, text[start]), start+1
			continue
		}
		var run []rune
		end := start
		for ; end < len(text) && text[end] >= utf8.RuneSelf; end++ {
			run = append(run, charmap.Windows1252.DecodeByte(text[end]))
		}
		// A lone letter can be a word, as "à" is.
		amongASCII := letterAt(start-1) || letterAt(end) || len(run) == 1 && (letterAt(start-2) || letterAt(end+1))
		if !isWestern(run, amongASCII, letterAt(start-1) && letterAt(end)) {
			return nil, false
		}
		out, start = append(out, string(run)...), end
	}
	return out, true
}

// isWestern judges a run of characters beyond ASCII. Signs that stand within a word are mostly the letters of
// another code page, such as that of DOS or of the old Mac OS.
func isWestern(run []rune, amongASCII, withinWord bool) bool {
	const joiners, signs = "’´–—·°\u00a0", "€£¥¢©®™§±×÷²³¼½¾µºª‰‘“”„«»¡¿…•"
	for _, r := range run {
		switch {
		case strings.ContainsRune(joiners, r):
		case strings.ContainsRune(signs, r) && !withinWord && (len(run) == 1 || amongASCII):
		case unicode.IsLetter(r) && (r >= 'À' && r <= 'ÿ' || r == 'œ' || r == 'Œ') && amongASCII:
		default:
			return false
		}
	}
	return len(run) <= longestAccents
}
