// Package safecsv writes CSV that is safe to open in a spreadsheet, and to show on a terminal.
package safecsv

import (
	"encoding/csv"
	"io"
	"log/slog"
	"os"
	"strconv"
	"strings"

	"golang.org/x/term"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/human"
)

// A Writer writes rows cell by cell. Text that a spreadsheet would run as a formula gets an
// apostrophe in front, and the first such cell is logged. On a terminal, control characters are
// written as escapes such as \x1b, so that data cannot move the cursor or set the window's title.
type Writer struct {
	csv      *csv.Writer
	row      []string
	verbatim bool
	warned   bool
	terminal bool
}

// NewWriter returns a Writer on w. With verbatim it writes all text as it is.
func NewWriter(w io.Writer, verbatim bool) *Writer {
	file, isFile := w.(*os.File)
	return &Writer{csv: csv.NewWriter(w), verbatim: verbatim, terminal: isFile && term.IsTerminal(int(file.Fd()))}
}

// Text adds a cell of text to the row.
func (w *Writer) Text(text string) {
	if !w.verbatim && isFormula(text) {
		if !w.warned {
			slog.Warn("text that a spreadsheet would run as a formula is written with an apostrophe in front; --verbatim turns that off", "first", text)
			w.warned = true
		}
		text = "'" + text
	}
	if !w.verbatim && w.terminal {
		text = human.Message(text)
	}
	w.row = append(w.row, text)
}

// isFormula spares numbers such as -1, and the labels "+" and "-", which spreadsheets leave alone.
func isFormula(text string) bool {
	start := strings.TrimLeft(text, " \t\r\n")
	if start == "" || start == "+" || start == "-" || !strings.ContainsAny(start[:1], "=+-@") {
		return false
	}
	_, end := cell.Scan([]byte(start), 0, '.')
	return end != len(start)
}

// Number adds a number to the row, with the fewest digits that give it back exactly.
func (w *Writer) Number(x float64) { w.row = append(w.row, strconv.FormatFloat(x, 'g', -1, 64)) }

// EndRow writes the row and starts another.
func (w *Writer) EndRow() error {
	err := w.csv.Write(w.row)
	w.row = w.row[:0]
	return err
}

// Close writes out what is buffered. It does not close the underlying writer.
func (w *Writer) Close() error {
	w.csv.Flush()
	return w.csv.Error()
}
