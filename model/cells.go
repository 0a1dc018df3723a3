package model

import (
	"github.com/ppgd/ppgd/internal/data/encode"
	"github.com/ppgd/ppgd/schema"
)

// An entry is the value of one feature in a row.
type entry struct {
	feature int
	value   float64
}

// encodeCells returns the nonzero features of one row, in ascending order.
func encodeCells(s *schema.Schema, cells map[string]string) ([]entry, error) {
	encoded, err := encode.Cells(s, cells)
	entries := make([]entry, len(encoded))
	for i, e := range encoded {
		entries[i] = entry{int(e.Feature), e.Value}
	}
	return entries, err
}
