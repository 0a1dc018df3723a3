package report

import (
	"encoding/json"
	"errors"
	"io"

	"github.com/ppgd/ppgd/internal/fault"
)

// A TraceLine is what the page uses of a line that --trace wrote.
type TraceLine struct {
	Iteration int     `json:"iteration"`
	Objective float64 `json:"objective"`
	Rounds    int64   `json:"rounds"`
	Seconds   float64 `json:"seconds"`
}

// traceLinesAtMost keeps the page small: a chart has fewer pixels than this.
const traceLinesAtMost = 2000

// ReadTrace reads a trace, evenly thinned if it is long. A last line that was cut short, as a kill
// leaves it, is ignored.
func ReadTrace(r io.Reader) ([]TraceLine, error) {
	var lines []TraceLine
	for decoder := json.NewDecoder(r); ; {
		line := TraceLine{Iteration: -1}
		err := decoder.Decode(&line)
		if len(lines) > 0 && (errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)) {
			return thin(lines), nil
		}
		if err != nil || line.Iteration < 0 {
			return nil, fault.Inputf("line %d is not a line of a trace; give the file that --trace wrote in training", len(lines)+1)
		}
		lines = append(lines, line)
	}
}

func thin(lines []TraceLine) []TraceLine {
	if len(lines) <= traceLinesAtMost {
		return lines
	}
	kept := make([]TraceLine, traceLinesAtMost)
	for i := range kept {
		kept[i] = lines[i*(len(lines)-1)/(len(kept)-1)]
	}
	return kept
}
