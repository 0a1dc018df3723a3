package predict

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/model"
)

// copying predicts the column of that name.
var copying = &model.Model{Loss: "squared", Margins: []model.Margin{{Coefficients: map[string]float64{"prediction": 1}}}}

// numbered returns a table whose rows are told apart by both columns. The ids are long, so that a few
// thousand rows fill several blocks of the reader and several row groups.
func numbered(rows int) string {
	var text strings.Builder
	text.WriteString("prediction,id\n")
	for row := range rows {
		fmt.Fprintf(&text, "%d,row%d%s\n", row, row, strings.Repeat(".", 4000))
	}
	return text.String()
}

func save(t *testing.T, name string, data []byte) []string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return []string{path}
}

func TestRowsKeepTheirOrderThroughBinaryAndBack(t *testing.T) {
	for _, c := range []struct {
		rows   int
		format Format
	}{{0, Parquet}, {10000, Parquet}, {0, Arrow}, {3000, Arrow}} {
		table := numbered(c.rows)
		var binary, asCSV bytes.Buffer
		if _, err := Run(t.Context(), &binary, copying, save(t, "in.csv", []byte(table)), Options{ID: "id", Format: c.format}); err != nil {
			t.Fatal(err)
		}
		if _, err := Run(t.Context(), &asCSV, copying, save(t, "in", binary.Bytes()), Options{ID: "id"}); err != nil {
			t.Fatal(err)
		}
		if asCSV.String() != table {
			t.Errorf("%+v came back as %d bytes that differ from the %d given", c, asCSV.Len(), len(table))
		}
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestAFailedWriteIsReported(t *testing.T) {
	for _, rows := range []int{0, 100} {
		for _, format := range []Format{CSV, Parquet, Arrow} {
			_, err := Run(t.Context(), fullDisk{}, copying, save(t, "in.csv", []byte(numbered(rows))), Options{ID: "id", Format: format})
			if !errors.Is(err, io.ErrShortWrite) {
				t.Errorf("%d rows, format %d: got %v", rows, format, err)
			}
		}
	}
}
