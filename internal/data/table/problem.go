package table

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/ppgd/ppgd/internal/fault"
)

// A Problem is bad input on a line. Only the caller that knows where the part being read starts can
// say which line of which file that is.
type Problem struct {
	// Line counts as Batch.Line does. It is 0 for a problem with the file as a whole.
	Line   int64
	Column string
	Text   string
	// Quoting tells that the line might be sound if quotes were plain text.
	Quoting bool
}

// Problemf returns a Problem. The column may be empty.
func Problemf(line int64, column, format string, args ...any) *Problem {
	return &Problem{Line: line, Column: column, Text: fmt.Sprintf(format, args...)}
}

func (p *Problem) Error() string { return p.Text }

// An Origin is where a part of a file starts.
type Origin struct {
	File string
	// Unit is "line" or "row", and Before counts those ahead of the part.
	Unit   string
	Before int64
}

// Place words the position of a line of the part.
func (o Origin) Place(line int64) string {
	if line == 0 {
		return o.File
	}
	return fmt.Sprintf("%s, %s %d", o.File, o.Unit, o.Before+line)
}

// Explain returns the error that the user sees.
func (o Origin) Explain(p *Problem) error {
	if p.Column == "" {
		return fault.Inputf("%s: %s", o.Place(p.Line), p.Text)
	}
	return fault.Inputf("%s, column %s: %s", o.Place(p.Line), Quote(p.Column), p.Text)
}

// Quote returns text from a file as a message shows it: quoted, and cut if it is long.
func Quote(text string) string {
	const most = 60
	if len(text) > most {
		return strconv.Quote(strings.ToValidUTF8(text[:most], "")) + "..."
	}
	return strconv.Quote(text)
}

// List joins the first few items, and counts the rest.
func List(items []string) string {
	const most = 12
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
	}
	return strings.Join(items, ", ")
}

// QuoteList is List of the quoted items.
func QuoteList(items []string) string {
	quoted := make([]string, len(items))
	for i, item := range items {
		quoted[i] = Quote(item)
	}
	return List(quoted)
}

// ShellWord returns text as one word of a shell command.
func ShellWord(text string) string {
	if text != "" && strings.Trim(strings.ToLower(text), "abcdefghijklmnopqrstuvwxyz0123456789_.:-") == "" {
		return text
	}
	if quoted := Quote(text); quoted != `"`+text+`"` {
		return quoted
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
