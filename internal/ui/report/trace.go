package report

import (
	"io"

	"github.com/ppgd/ppgd/internal/ui/trace"
)

// traceLinesAtMost keeps the page small: a chart has fewer pixels than this.
const traceLinesAtMost = 2000

// ReadTrace reads a trace, evenly thinned if it is long.
func ReadTrace(r io.Reader) ([]trace.Line, error) {
	lines, err := trace.Read(r)
	return thin(lines), err
}

func thin(lines []trace.Line) []trace.Line {
	if len(lines) <= traceLinesAtMost {
		return lines
	}
	kept := make([]trace.Line, traceLinesAtMost)
	for i := range kept {
		kept[i] = lines[i*(len(lines)-1)/(len(kept)-1)]
	}
	return kept
}
