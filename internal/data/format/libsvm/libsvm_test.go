package libsvm

import (
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/data/table"
)

func TestMatches(t *testing.T) {
	for text, want := range map[string]bool{
		"1 1:0.5 3:1\n":                           true,
		"# made by hand\n+1\n-1 qid:3 2:1\n":      true,
		"1 1:0.5 2:oops\n0 x\n":                   true,
		"1,2 1:0.5 2:1\n":                         true,
		"1 2 3\n":                                 false,
		"time,y\n2024-01-01 12:30,5\n":            false,
		"1,2024-01-01 12:30\n2,2024-01-01 9:30\n": false,
	} {
		if got := Matches([]byte(text)); got != want {
			t.Errorf("%q: %v", text, got)
		}
	}
}

// FuzzParse compares whatever the parser accepts with a plain reading by strings and strconv.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{"1 1:0.5 3:1e3\n", "+1\r\n-1\tqid:3 9:1 2:-.5 # 4:4\r\n", "2:1 1:2", "1 1:1 1:2", "1 4000000000:1", "a 1:", "1 3:12345678901 4:1"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var b table.Batch
		if (&Parser{Newline: '\n'}).Parse([]byte(text+"\n"), &b) != nil || strings.Contains(text, "\x1a") {
			return
		}
		row, vectors := 0, &b.Columns[1]
		for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\n' || r == '\r' }) {
			line, _, _ = strings.Cut(line, "#")
			tokens := strings.FieldsFunc(line, func(r rune) bool { return r == ' ' || r == '\t' })
			if len(tokens) == 0 {
				continue
			}
			label, want, got := "", map[uint32]float64{}, map[uint32]float64{}
			for k, token := range tokens {
				name, value, paired := strings.Cut(token, ":")
				if !paired && k == 0 {
					label = token
				} else if name != "qid" {
					index, indexErr := strconv.ParseUint(name, 10, 32)
					number, err := strconv.ParseFloat(value, 64)
					if indexErr != nil || err != nil || index > MaxIndex {
						t.Fatalf("accepted %q", token)
					}
					want[uint32(index)] = number
				}
			}
			start, end := vectors.Start(row), vectors.Ends[row]
			for k := start; k < end; k++ {
				got[vectors.Indices[k]] = vectors.Numbers[k]
			}
			if !reflect.DeepEqual(got, want) || b.Columns[0].Cell(row) != label || !slices.IsSorted(vectors.Indices[start:end]) {
				t.Fatalf("%q gave %q and %v", line, b.Columns[0].Cell(row), got)
			}
			row++
		}
		if row != b.Rows {
			t.Fatalf("%d rows, want %d", b.Rows, row)
		}
	})
}
