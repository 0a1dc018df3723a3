package human

import "testing"

func TestWords(t *testing.T) {
	for _, c := range [][2]string{
		{Plural(1, "row"), "1 row"},
		{Plural(int64(12000), "row"), "12,000 rows"},
		{Number(123456.7, 3), "123000"},
		{Number(-0.000012345, 2), "-1.2e-05"},
		{Number(0.1+0.2, 8), "0.3"},
		{Name("größe"), "größe"},
		{Name("a\x1b[2J"), `"a\x1b[2J"`},
		{Name(""), `""`},
		{Clip("abcdef", 6), "abcdef"},
		{Clip("abcdef", 4), "abc…"},
		{Clip("日本語の列", 6), "日本…"},
		{Table([][]string{{"列", "1"}, {"abc", "22"}}, "lr"), "  列    1\n  abc  22\n"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
