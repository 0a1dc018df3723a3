package safecsv

import (
	"encoding/csv"
	"errors"
	"strings"
	"testing"
)

func TestATerminalGetsNoControlCharacters(t *testing.T) {
	for terminal, want := range map[bool]string{true: `\x1b[2Ja\u009b\r` + "\n", false: "\"\x1b[2Ja\u009b\r\"\n"} {
		var out strings.Builder
		w := NewWriter(&out, false)
		w.terminal = terminal
		w.Text("\x1b[2Ja\u009b\r")
		if err := errors.Join(w.EndRow(), w.Close()); err != nil || out.String() != want {
			t.Errorf("got %q, %v; want %q", out.String(), err, want)
		}
	}
}

func TestOnlyFormulasAreGuarded(t *testing.T) {
	for text, formula := range map[string]bool{
		"=1+1": true, "+A1": true, "-A1": true, "@SUM(A1)": true, "\t=1": true, "-1+1": true, "-Inf": true,
		"-1": false, "+1": false, "-2.5e-3": false, "-": false, ">50K": false, "a=b": false, "say \"hi\",\nthen go": false,
	} {
		for _, verbatim := range []bool{false, true} {
			var out strings.Builder
			w := NewWriter(&out, verbatim)
			w.Text(text)
			w.Number(-0.1)
			if err := w.EndRow(); err != nil {
				t.Fatal(err)
			}
			if err := w.Close(); err != nil {
				t.Fatal(err)
			}
			want := text
			if formula && !verbatim {
				want = "'" + text
			}
			if row, err := csv.NewReader(strings.NewReader(out.String())).Read(); err != nil || row[0] != want || row[1] != "-0.1" {
				t.Errorf("%q, verbatim %v: read back %q, %v", text, verbatim, row, err)
			}
		}
	}
}
