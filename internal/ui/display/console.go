// Package display shows a job to a person: live on a terminal, as log lines elsewhere, and as a
// summary at the end.
package display

import (
	"bytes"
	"os"
	"strings"
	"sync"

	"golang.org/x/term"

	"github.com/ppgd/ppgd/internal/human"
)

// A Console is a stream on which log lines scroll above a few lines that are redrawn in place.
type Console struct {
	file *os.File

	mu sync.Mutex
	// footer is on the screen, with the cursor on the line below it.
	footer []string
}

// NewConsole returns a Console that writes to file.
func NewConsole(file *os.File) *Console { return &Console{file: file} }

// Interactive tells whether the console is a terminal that can redraw lines.
func (c *Console) Interactive() bool {
	return term.IsTerminal(int(c.file.Fd())) && os.Getenv("TERM") != "dumb"
}

// Write writes whole lines above the footer.
func (c *Console) Write(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.footer) == 0 {
		return c.file.Write(p)
	}
	if err := c.redraw(p, c.footer); err != nil {
		return 0, err
	}
	return len(p), nil
}

func (c *Console) setFooter(lines []string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(lines)+len(c.footer) > 0 {
		_ = c.redraw(nil, lines) // a job outlives its terminal
	}
}

// redraw uses one write, so that the terminal does not flicker.
func (c *Console) redraw(above []byte, footer []string) error {
	const up, eraseBelow = "\x1b[A", "\r\x1b[J"
	var out bytes.Buffer
	out.WriteString(strings.Repeat(up, len(c.footer)) + eraseBelow)
	out.Write(above)
	columns := c.columns()
	for _, line := range footer {
		// A line that wrapped would throw the count of lines off.
		out.WriteString(human.Clip(line, columns-1) + "\n")
	}
	c.footer = footer
	_, err := c.file.Write(out.Bytes())
	return err
}

func (c *Console) columns() int {
	columns, _, err := term.GetSize(int(c.file.Fd()))
	if err != nil || columns < 2 {
		return 80
	}
	return columns
}
