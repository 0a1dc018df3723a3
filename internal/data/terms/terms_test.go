package terms_test

import (
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/data/terms"
)

func TestSplit(t *testing.T) {
	var s terms.Splitter
	for _, c := range []struct {
		text, want string
		words      int
	}{
		{"", "", 0},
		{"?! ...", "", 0},
		{"Not  GOOD. Bad", "not|good|not good|bad", 3},
		{"well-made\nfilm", "well|made|well made|film|made film", 3},
		{"don’t 'quote' 7/10", "don't|quote|7|10", 4},
		{"Cafe\u0301 CAFÉ", "café|café|café café", 2},
		{"很好a", "很|好|很 好|a|好 a", 3},
		{"a\xffb", "a|b", 2},
	} {
		var got []string
		words := s.Split(c.text, func(term []byte) { got = append(got, string(term)) })
		if strings.Join(got, "|") != c.want || words != c.words {
			t.Errorf("%q gives %q and %d words, want %q and %d", c.text, got, words, c.want, c.words)
		}
	}
}
