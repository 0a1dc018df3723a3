package schema

import (
	"fmt"
	"strings"
)

// A Variant is a place in the genome with two alleles. Its feature counts a sample's copies of one of them.
type Variant struct {
	// None of these is empty or holds a space. An allele that the data never showed is "0", as in PLINK.
	ID, Counted, Other string
}

// Name returns the name of the variant's feature, such as "rs123_A". PLINK's --recode A names its columns so.
func (v Variant) Name() string { return v.ID + "_" + v.Counted }

// MarshalText gives the three fields with spaces between, which keeps a list of a million short.
func (v Variant) MarshalText() ([]byte, error) {
	return []byte(v.ID + " " + v.Counted + " " + v.Other), nil
}

// UnmarshalText is the inverse of MarshalText.
func (v *Variant) UnmarshalText(text []byte) error {
	fields := strings.Fields(string(text))
	if len(fields) != 3 {
		return fmt.Errorf("the variant %q is not an id and two alleles", text)
	}
	*v = Variant{fields[0], fields[1], fields[2]}
	return nil
}

// Variants returns those of the last column, if its kind is Genotypes. Their features end at FirstDerived.
func (s *Schema) Variants() []Variant {
	if len(s.Columns) == 0 {
		return nil
	}
	return s.Columns[len(s.Columns)-1].Variants
}
