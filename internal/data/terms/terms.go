// Package terms splits free text into words and pairs of words. Models store terms, so these rules are part of
// their format.
package terms

import (
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// A Splitter holds the scratch space of Split. Its zero value is ready.
type Splitter struct {
	// pair holds the last word, a space and the word in hand, which begins at start. Without a last word, start is 0.
	pair  []byte
	start int
	words int
}

// Split yields each word of a text in lower case, and each pair of words that only spaces or hyphens part, as
// "not good". It returns the number of words. A term is valid during the call.
//
// A word is a run of letters, marks and digits, with any apostrophes between them. Chinese and Japanese have no
// spaces, so each of their characters is a word.
func (s *Splitter) Split(text string, yield func(term []byte)) (words int) {
	s.pair, s.start, s.words = s.pair[:0], 0, 0
	text = norm.NFC.String(text)
	for i, r := range text {
		switch {
		case r >= utf8.RuneSelf && unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana):
			s.endWord(yield)
			s.pair = utf8.AppendRune(s.pair, r)
			s.endWord(yield)
		case inWord(r):
			s.pair = utf8.AppendRune(s.pair, unicode.ToLower(r))
		case (r == '\'' || r == '’') && len(s.pair) > s.start && startsWord(text[i+utf8.RuneLen(r):]):
			s.pair = append(s.pair, '\'')
		default:
			if s.endWord(yield); r != '-' && !unicode.IsSpace(r) {
				s.pair, s.start = s.pair[:0], 0
			}
		}
	}
	s.endWord(yield)
	return s.words
}

func inWord(r rune) bool {
	return unicode.IsLetter(r) || unicode.IsDigit(r) || r >= utf8.RuneSelf && unicode.IsMark(r)
}

func startsWord(text string) bool {
	r, _ := utf8.DecodeRuneInString(text)
	return unicode.IsLetter(r) && !unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana)
}

func (s *Splitter) endWord(yield func(term []byte)) {
	word := s.pair[s.start:]
	if len(word) == 0 {
		return
	}
	if yield(word); s.start > 0 {
		yield(s.pair)
	}
	s.pair = append(append(s.pair[:0], word...), ' ')
	s.start, s.words = len(s.pair), s.words+1
}
