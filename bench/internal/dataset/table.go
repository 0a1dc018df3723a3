package dataset

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A Table is text cells by column. Columns without a header are named by their position from 1.
type Table struct {
	Names   []string
	Columns [][]string
}

// ReadTable reads a well-formed delimited file.
func ReadTable(path string, separator rune, header bool) (*Table, error) {
	text, err := readAll(path)
	if err != nil {
		return nil, err
	}
	reader := csv.NewReader(bytes.NewReader(text))
	reader.Comma = separator
	rows, err := reader.ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	t := &Table{}
	for c, name := range rows[0] {
		cells := make([]string, len(rows))
		for i, row := range rows {
			cells[i] = strings.TrimSpace(row[c])
		}
		if header {
			cells = cells[1:]
		} else {
			name = strconv.Itoa(c + 1)
		}
		t.Names, t.Columns = append(t.Names, name), append(t.Columns, cells)
	}
	return t, nil
}

// Column returns the cells of a column that exists.
func (t *Table) Column(name string) []string { return t.Columns[slices.Index(t.Names, name)] }

// Encode makes a feature of each numeric column, with its mean in missing cells, and of each level of
// the other columns. A label that is text becomes its rank. Rows without a label are left out.
func (t *Table) Encode(label string, drop ...string) *Set {
	var features []encoded
	for c, name := range t.Names {
		if name != label && !slices.Contains(drop, name) {
			features = append(features, encode(t.Columns[c]))
		}
	}
	s := New()
	for i, y := range encode(t.Column(label)).values {
		if math.IsNaN(y) {
			continue
		}
		first := 0
		for _, f := range features {
			switch x := f.values[i]; {
			case f.levels > 0:
				s.Put(first+int(x), 1)
			case math.IsNaN(x):
				s.Put(first, f.mean)
			default:
				s.Put(first, x)
			}
			first += max(1, f.levels)
		}
		s.EndRow(y)
	}
	return s
}

// An encoded column holds numbers, with NaN where one is missing, or else ranks among its levels.
type encoded struct {
	values []float64
	mean   float64
	levels int
}

func encode(cells []string) encoded {
	e, present := encoded{values: make([]float64, len(cells))}, 0.0
	for i, cell := range cells {
		x, err := strconv.ParseFloat(cell, 64)
		switch {
		case err == nil:
			e.values[i], e.mean, present = x, e.mean+x, present+1
		case cell == "" || cell == "NA":
			e.values[i] = math.NaN()
		default:
			return rank(cells)
		}
	}
	e.mean /= present
	return e
}

func rank(cells []string) encoded {
	levels := slices.Compact(slices.Sorted(slices.Values(cells)))
	e := encoded{values: make([]float64, len(cells)), levels: len(levels)}
	for i, cell := range cells {
		position, _ := slices.BinarySearch(levels, cell)
		e.values[i] = float64(position)
	}
	return e
}
