package trace

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/ppgd/ppgd/internal/fault"
)

// Read returns the lines of a trace, of which there is at least one. A last line that was cut short,
// as a kill leaves it, is ignored.
func Read(r io.Reader) ([]Line, error) {
	var lines []Line
	for decoder := json.NewDecoder(r); ; {
		line := Line{Iteration: -1}
		err := decoder.Decode(&line)
		if len(lines) > 0 && (errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)) {
			return lines, nil
		}
		if err != nil || line.Iteration < 0 {
			return nil, fault.Inputf("line %d is not a line of a trace; give the file that --trace wrote in training", len(lines)+1)
		}
		lines = append(lines, line)
	}
}

// Load reads the trace at a local path, of a run that ended well: its last line must be whole.
func Load(path string) ([]Line, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if !bytes.HasSuffix(text, []byte("\n")) {
		return nil, fmt.Errorf("the trace %s is cut short", path)
	}
	return Read(bytes.NewReader(text))
}
