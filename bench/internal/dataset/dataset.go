// Package dataset holds the benchmarks' data sets in memory. It shares no code with the product, so the
// objectives that it computes are an outside check on every trainer.
package dataset

import (
	"bufio"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
)

// A Set is a sparse matrix by rows, with labels.
type Set struct {
	Labels   []float64
	Features int
	// Row i is Index and Value from Starts[i] to Starts[i+1]. Indices count from 0.
	Starts, Index []int32
	Value         []float64
}

// New returns an empty set.
func New() *Set { return &Set{Starts: []int32{0}} }

// Row returns the nonzero entries of row i.
func (s *Set) Row(i int) ([]int32, []float64) {
	return s.Index[s.Starts[i]:s.Starts[i+1]], s.Value[s.Starts[i]:s.Starts[i+1]]
}

// Put adds an entry to the row being built, in ascending order.
func (s *Set) Put(feature int, value float64) {
	if s.Features = max(s.Features, feature+1); value != 0 {
		s.Index, s.Value = append(s.Index, int32(feature)), append(s.Value, value)
	}
}

// EndRow finishes the row being built.
func (s *Set) EndRow(label float64) {
	s.Labels, s.Starts = append(s.Labels, label), append(s.Starts, int32(len(s.Index)))
}

// Select returns the rows that keep accepts.
func (s *Set) Select(keep func(row int) bool) *Set {
	kept := New()
	for i, label := range s.Labels {
		if keep(i) {
			index, values := s.Row(i)
			kept.Index, kept.Value = append(kept.Index, index...), append(kept.Value, values...)
			kept.EndRow(label)
		}
	}
	kept.Features = s.Features
	return kept
}

func readAll(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if !strings.HasSuffix(path, ".gz") {
		return io.ReadAll(f)
	}
	z, err := gzip.NewReader(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return io.ReadAll(z)
}

// ReadLIBSVM reads a well-formed file whose indices count from 1.
func ReadLIBSVM(path string) (*Set, error) {
	text, err := readAll(path)
	if err != nil {
		return nil, err
	}
	s := New()
	for line := range strings.Lines(string(text)) {
		fields := strings.Fields(line)
		if len(fields) == 0 {
			continue
		}
		label, err := strconv.ParseFloat(fields[0], 64)
		for _, field := range fields[1:] {
			left, right, _ := strings.Cut(field, ":")
			index, indexErr := strconv.Atoi(left)
			value, valueErr := strconv.ParseFloat(right, 64)
			s.Put(index-1, value)
			err = errors.Join(err, indexErr, valueErr)
		}
		if s.EndRow(label); err != nil {
			return nil, fmt.Errorf("%s, row %d: %w", path, len(s.Labels), err)
		}
	}
	return s, nil
}

// WriteLIBSVM writes the set as text, with indices from 1.
func (s *Set) WriteLIBSVM(path string) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(f)
	var line []byte
	for i, label := range s.Labels {
		line = strconv.AppendFloat(line[:0], label, 'g', -1, 64)
		index, values := s.Row(i)
		for k, j := range index {
			line = strconv.AppendInt(append(line, ' '), int64(j)+1, 10)
			line = strconv.AppendFloat(append(line, ':'), values[k], 'g', -1, 64)
		}
		// A failed write is sticky, and Flush reports it.
		_, _ = w.Write(append(line, '\n'))
	}
	return errors.Join(w.Flush(), f.Close())
}

// Binary returns the set in the form that the peers' programs read: the rows, features and nonzeros as
// int32, then Starts, Index, Value and Labels, all little-endian.
func (s *Set) Binary() []byte {
	var out []byte
	shape := []int32{int32(len(s.Labels)), int32(s.Features), int32(len(s.Index))}
	// Slices of fixed-size numbers cannot fail to encode.
	out, _ = binary.Append(out, binary.LittleEndian, slices.Concat(shape, s.Starts, s.Index))
	out, _ = binary.Append(out, binary.LittleEndian, slices.Concat(s.Value, s.Labels))
	return out
}
