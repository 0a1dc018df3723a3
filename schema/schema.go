// Package schema says how the columns of a table become numbered features.
package schema

import (
	"fmt"
	"slices"
	"sync"

	"github.com/cespare/xxhash/v2"
)

// MaxFeatures is the most features that a schema can have.
const MaxFeatures = 1 << 26

// A Schema is decided once for a whole data set, and travels with its shards and its models. Its
// columns must not change once one of its methods has been called.
type Schema struct {
	// Label, Weight and Offset name the columns with those roles. The last two may be empty.
	Label  string `json:"label,omitempty"`
	Weight string `json:"weight,omitempty"`
	Offset string `json:"offset,omitempty"`
	// Positions is how many columns a table without a header had. Their names count from "1".
	Positions int `json:"positions,omitempty"`
	// Missing lists the spellings of a missing cell beyond the usual ones.
	Missing []string `json:"missing,omitempty"`
	// Columns give their features in this order.
	Columns []Column `json:"columns"`

	once  sync.Once
	index index
}

// A Kind is a way in which a column becomes features.
type Kind string

const (
	// Number gives one feature, named as the column is.
	Number Kind = "number"
	// Category gives a feature of 0 or 1 for each level, named like "job=retired".
	Category Kind = "category"
	// Hashed gives a feature of 0 or 1 for each bucket, named like "url#17". A level's bucket is its
	// XXH64 hash, with seed 0, modulo Size.
	Hashed Kind = "hashed"
	// Vector gives a feature for each element, named like "pixels[17]". The vector of a LIBSVM file
	// has no name, and its features are named like "17".
	Vector Kind = "vector"
)

// A Column is a column of the table that gives features.
type Column struct {
	Name string `json:"name"`
	Kind Kind   `json:"kind"`
	// Fill stands in for a missing Number. Without it, a missing cell is an error.
	Fill *float64 `json:"fill,omitempty"`
	// Levels lists a Category's levels in byte order.
	Levels []string `json:"levels,omitempty"`
	// First is the index of a Vector's first element.
	First int `json:"first,omitempty"`
	// Size counts the elements of a Vector or the buckets of a Hashed column.
	Size int `json:"size,omitempty"`
}

// Features returns the number of features that the column gives.
func (c *Column) Features() int {
	switch c.Kind {
	case Number:
		return 1
	case Category:
		return len(c.Levels)
	default:
		return c.Size
	}
}

// Find returns which of a Category or Hashed column's features, counting from 0, a level sets to 1.
// A level that a Category has never seen sets none.
func (c *Column) Find(level string) (int, bool) {
	if c.Kind == Hashed {
		return int(xxhash.Sum64String(level) % uint64(c.Size)), true
	}
	return slices.BinarySearch(c.Levels, level)
}

// Numbers returns the schema of a table of numbers with the given column names.
func Numbers(names []string) *Schema {
	s := &Schema{Columns: make([]Column, len(names))}
	for i, name := range names {
		s.Columns[i] = Column{Name: name, Kind: Number}
	}
	return s
}

// Indexed returns the schema of size features that are named by an index, counting from first.
func Indexed(first, size int) *Schema {
	return &Schema{Columns: []Column{{Kind: Vector, First: first, Size: size}}}
}

// Validate checks a schema that was decoded or put together by hand.
func (s *Schema) Validate() error {
	for i := range s.Columns {
		if err := s.Columns[i].validate(); err != nil {
			return fmt.Errorf("column %q %w", s.Columns[i].Name, err)
		}
	}
	if s.Features() > MaxFeatures {
		return fmt.Errorf("the columns give %d features, and the limit is %d", s.Features(), MaxFeatures)
	}
	return s.checkNames()
}

func (c *Column) validate() error {
	if !slices.Contains([]Kind{Number, Category, Hashed, Vector}, c.Kind) {
		return fmt.Errorf("has the unknown kind %q", c.Kind)
	}
	if c.Size < 0 || c.Size > MaxFeatures || c.First < 0 || c.First > MaxFeatures || c.Kind == Hashed && c.Size == 0 {
		return fmt.Errorf("has an impossible size, %d from %d", c.Size, c.First)
	}
	for i := 1; i < len(c.Levels); i++ {
		if c.Levels[i-1] >= c.Levels[i] {
			return fmt.Errorf("has its level %q out of order", c.Levels[i])
		}
	}
	return nil
}
