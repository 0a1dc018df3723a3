package delimited

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"math"
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/ppgd/ppgd/internal/data/format/plaintext"
	"github.com/ppgd/ppgd/internal/data/table"
)

// parseAll returns the cells of text, read in chunks of a size.
func parseAll(l *Layout, text []byte, size int, asText bool) ([][]string, error) {
	selection := table.Selection{}
	for _, name := range l.Names {
		selection[name] = asText
	}
	parser := NewParser(l, selection)
	chunks := plaintext.Chunker{Text: bytes.NewReader(text), Boundary: l.Boundary, Size: size, End: math.MaxInt64}
	var rows [][]string
	var b table.Batch
	for {
		chunk, err := chunks.Next(nil)
		if errors.Is(err, io.EOF) {
			return rows, nil
		}
		if err == nil {
			err = parser.Parse(chunk, &b)
		}
		if err != nil {
			return nil, err
		}
		for i := range b.Rows {
			var row []string
			for j := range b.Columns {
				row = append(row, b.Columns[j].Cell(i))
			}
			rows = append(rows, row)
		}
	}
}

// FuzzAnyText checks that no text makes the reader panic, and that where it is cut changes nothing.
func FuzzAnyText(f *testing.F) {
	for _, seed := range []string{
		"a,b\n1,2\n", "t\n\na;b\r1,5;\"x\ny\"\r", "sep=|\na|b\n 1 | \"2\" \n", "1 2\t3\n 4  5 6 \n", "a,b\n\"\\\"\",1\n# c\n,\n", "a\tb\n5\"\t\"\"\"\"\n",
	} {
		f.Add([]byte(seed), uint8(3))
	}
	f.Fuzz(func(t *testing.T, text []byte, size uint8) {
		text = append(text, '\n')
		l, err := Sniff(text, plaintext.Newline(text), Hints{})
		if err != nil || len(l.Names) == 0 {
			return
		}
		_, _ = parseAll(l, text[l.Start:], int(size), false)
		whole, wholeErr := parseAll(l, text[l.Start:], len(text), true)
		cut, cutErr := parseAll(l, text[l.Start:], int(size), true)
		if wholeErr == nil && cutErr == nil && !reflect.DeepEqual(whole, cut) {
			t.Fatalf("read %q whole, and %q in chunks", whole, cut)
		}
	})
}

// FuzzWrittenCells checks that any cells that encoding/csv writes come back.
func FuzzWrittenCells(f *testing.F) {
	f.Add("a", "b,\"c\"\n", " d", uint8(0))
	f.Add("#", "", "\"", uint8(9))
	f.Fuzz(func(t *testing.T, a, b, c string, size uint8) {
		if all := a + " " + b + " " + c; !utf8.ValidString(all) || strings.ContainsAny(all, "\x00\r") {
			return
		}
		rows := [][]string{{a, b, c}, {c, a, b}, {b, c, a}}
		var text bytes.Buffer
		if err := csv.NewWriter(&text).WriteAll(rows); err != nil {
			t.Fatal(err)
		}
		for _, row := range rows {
			for j := range row {
				row[j] = strings.TrimSpace(row[j])
			}
		}
		l := &Layout{Syntax: Syntax{Separator: ',', Quote: QuoteDouble}, Notation: Notation{Decimal: '.'}, Newline: '\n', Names: []string{"1", "2", "3"}, Worded: make([]bool, 3)}
		if got, err := parseAll(l, text.Bytes(), int(size), true); err != nil || !reflect.DeepEqual(got, rows) {
			t.Fatalf("read %q, %v, want %q", got, err, rows)
		}
	})
}
