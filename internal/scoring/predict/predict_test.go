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

func TestRowsKeepTheirOrderThroughParquetAndBack(t *testing.T) {
	for _, rows := range []int{0, 10000} {
		table := numbered(rows)
		var asParquet, asCSV bytes.Buffer
		if _, err := Run(t.Context(), &asParquet, copying, save(t, "in.csv", []byte(table)), Options{ID: "id", Parquet: true}); err != nil {
			t.Fatal(err)
		}
		if _, err := Run(t.Context(), &asCSV, copying, save(t, "in.parquet", asParquet.Bytes()), Options{ID: "id"}); err != nil {
			t.Fatal(err)
		}
		if asCSV.String() != table {
			t.Errorf("%d rows came back as %d bytes that differ from the %d given", rows, asCSV.Len(), len(table))
		}
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestAFailedWriteIsReported(t *testing.T) {
	for _, rows := range []int{0, 100} {
		for _, parquet := range []bool{false, true} {
			_, err := Run(t.Context(), fullDisk{}, copying, save(t, "in.csv", []byte(numbered(rows))), Options{ID: "id", Parquet: parquet})
			if !errors.Is(err, io.ErrShortWrite) {
				t.Errorf("%d rows, Parquet %v: got %v", rows, parquet, err)
			}
		}
	}
}
