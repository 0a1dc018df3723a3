// Package schema says how the columns of a table become numbered features.
package schema

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/cespare/xxhash/v2"
)

// MaxFeatures is the most features that a schema can have.
const MaxFeatures = 1 << 26

// maxDigits bounds the work of Find. It is far more than any code has.
const maxDigits = 255

// A Schema is decided once for a whole data set, and travels with its shards and its models. Its
// columns must not change once one of its methods has been called.
type Schema struct {
	// Label, Weight and Offset name the columns with those roles. The last two may be empty.
	Label  string `json:"label,omitempty"`
	Weight string `json:"weight,omitempty"`
	Offset string `json:"offset,omitempty"`
	// Exposure names a column whose logarithm is added to the offset.
	Exposure string `json:"exposure,omitempty"`
	// Positions is how many columns a table without a header had. Their names count from "1".
	Positions int `json:"positions,omitempty"`
	// Missing lists the spellings of a missing cell beyond the usual ones.
	Missing []string `json:"missing,omitempty"`
	// Columns give their features in this order.
	Columns []Column `json:"columns"`
	// Derived features follow those of the columns, in this order.
	Derived []Derived `json:"derived,omitempty"`

	once  sync.Once
	index index
}

// HasOffsets tells whether rows have offsets, from either column.
func (s *Schema) HasOffsets() bool { return s.Offset != "" || s.Exposure != "" }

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
	// Missing gives one feature, named like "income=(missing)", that is 1 where a column of numbers has no
	// value. It has the name of that column, which is listed again as a Number if its values are used too.
	Missing Kind = "missing"
	// Genotypes gives a feature for each of its Variants, named like "rs123_A". Only the last column of a data set
	// can have this kind. A model lists each variant that it uses as a Number.
	Genotypes Kind = "genotypes"
	// Text gives a feature for each of its Terms, named like "review:not good". Its value is the square root of
	// the term's count over the number of words in the cell.
	Text Kind = "text"
)

// A Column is a column of the table that gives features.
type Column struct {
	Name string `json:"name"`
	Kind Kind   `json:"kind"`
	// Fill stands in for a missing Number. Without it, a missing cell is an error.
	Fill *float64 `json:"fill,omitempty"`
	// Levels lists a Category's levels in byte order. A level such as "NA" makes that text a value in this column.
	Levels []string `json:"levels,omitempty"`
	// Terms lists the words and pairs of words of a Text column that are features, in byte order.
	Terms []string `json:"terms,omitempty"`
	// Commonest holds, for some buckets of a Hashed column, the level that most rows there had. Scoring ignores it.
	Commonest map[int]string `json:"commonest,omitempty"`
	// Digits is the length of the longest code in a Category or Hashed column of codes such as "0012". Other
	// programs drop such zeros, so Find then supplies them.
	Digits int `json:"digits,omitempty"`
	// First is the index of a Vector's first element.
	First int `json:"first,omitempty"`
	// Size counts the elements of a Vector or the buckets of a Hashed column.
	Size int `json:"size,omitempty"`
	// Indices, in place of First and Size, lists the elements of a Vector that are features, in ascending
	// order. It serves where few of the indices in a long range occur.
	Indices []uint32 `json:"indices,omitempty"`
	// Variants lists those of Genotypes.
	Variants []Variant `json:"variants,omitempty"`
	// Variant is set for a Number that counts an allele, and finds it in PLINK data.
	Variant *Variant `json:"variant,omitempty"`
}

// Features returns the number of features that the column gives.
func (c *Column) Features() int {
	switch {
	case c.Kind == Number || c.Kind == Missing:
		return 1
	case c.Kind == Category:
		return len(c.Levels)
	case c.Kind == Genotypes:
		return len(c.Variants)
	case c.Kind == Text:
		return len(c.Terms)
	case c.Indices != nil:
		return len(c.Indices)
	default:
		return c.Size
	}
}

// Find returns which of a Category or Hashed column's features, counting from 0, a level sets to 1.
// A level that a Category has never seen sets none. With Digits, "12" finds "0012" if no other level has
// that value.
func (c *Column) Find(level string) (int, bool) {
	isCode := c.Digits > 0 && level != "" && strings.Trim(level, "0123456789") == ""
	if c.Kind == Hashed {
		if isCode && len(level) < c.Digits {
			level = strings.Repeat("0", c.Digits-len(level)) + level
		}
		return int(xxhash.Sum64String(level) % uint64(c.Size)), true
	}
	k, ok := slices.BinarySearch(c.Levels, level)
	if ok || !isCode {
		return k, ok
	}
	fits := 0
	for code := cmp.Or(strings.TrimLeft(level, "0"), "0"); len(code) <= c.Digits; code = "0" + code {
		if at, ok := slices.BinarySearch(c.Levels, code); ok {
			k, fits = at, fits+1
		}
	}
	return k, fits == 1 && len(level) <= c.Digits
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
		if c := &s.Columns[i]; (len(c.Variants) > 0) != (c.Kind == Genotypes) || c.Kind == Genotypes && i+1 < len(s.Columns) || c.Variant != nil && c.Kind != Number {
			return fmt.Errorf("column %q has variants that do not fit its kind or its place", c.Name)
		}
	}
	if s.Features() > MaxFeatures {
		return fmt.Errorf("the columns give %d features, and the limit is %d", s.Features(), MaxFeatures)
	}
	return cmp.Or(s.checkNames(), s.validateDerived())
}

func (c *Column) validate() error {
	if !slices.Contains([]Kind{Number, Category, Hashed, Vector, Missing, Genotypes, Text}, c.Kind) {
		return fmt.Errorf("has the unknown kind %q", c.Kind)
	}
	if c.Size < 0 || c.Size > MaxFeatures || c.First < 0 || c.First > MaxFeatures || c.Kind == Hashed && c.Size == 0 {
		return fmt.Errorf("has an impossible size, %d from %d", c.Size, c.First)
	}
	if c.Digits < 0 || c.Digits > maxDigits {
		return fmt.Errorf("has codes of %d digits, and the limit is %d", c.Digits, maxDigits)
	}
	for i, index := range c.Indices {
		if c.Kind != Vector || i > 0 && c.Indices[i-1] >= index {
			return fmt.Errorf("has its index %d out of place", index)
		}
	}
	return cmp.Or(checkOrder("level", c.Levels), checkOrder("term", c.Terms))
}

func checkOrder(noun string, list []string) error {
	for i := 1; i < len(list); i++ {
		if list[i-1] >= list[i] {
			return fmt.Errorf("has its %s %q out of order", noun, list[i])
		}
	}
	return nil
}
