package encode

import (
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/data/table"
)

// indexOf prepares a Text column's terms for many rows. A single row is quicker with a search of the list.
func indexOf(terms []string) map[string]uint32 {
	if len(terms) == 0 {
		return nil
	}
	index := make(map[string]uint32, len(terms))
	for k, term := range terms {
		index[term] = uint32(k)
	}
	return index
}

func (s *step) findTerm(term []byte) (uint32, bool) {
	if s.terms != nil {
		k, ok := s.terms[string(term)]
		return k, ok
	}
	k, ok := slices.BinarySearch(s.Terms, string(term))
	return uint32(k), ok
}

// text gives each term the root of its count over the number of words. So the tenth mention of a word adds less
// than the first, every text has the same length as a vector, and no value depends on which other terms are
// features, which lets a model keep only its own.
func (e *Encoder) text(r *run, s *step, in *table.Column) *table.Problem {
	if in.Form == table.Vectors {
		return storedTerms(r, s, in)
	}
	for row := r.from; row < r.to; row++ {
		text, found := in.Cell(row), s.features[:0]
		if cell.IsMissing(text, e.missing) {
			continue
		}
		words := e.splitter.Split(text, func(term []byte) {
			if k, ok := s.findTerm(term); ok {
				found = append(found, k)
			}
		})
		slices.Sort(found)
		for from, to := 0, 1; from < len(found); to++ {
			if to == len(found) || found[to] != found[from] {
				// A float32 halves the shards, and has digits to spare.
				value := float64(float32(math.Sqrt(float64(to-from) / float64(words))))
				r.entries, from = append(r.entries, pack.Entry{Value: value, Feature: s.first + found[from], Row: uint32(row) + r.rowOffset}), to
			}
		}
		s.features = found
	}
	return nil
}

// storedTerms is text for a column of a shard folder, whose elements are the values of its Words.
func storedTerms(r *run, s *step, in *table.Column) *table.Problem {
	features := slices.Repeat([]uint32{none}, len(in.Words))
	for k, term := range s.Terms {
		element, ok := slices.BinarySearch(in.Words, term)
		if !ok {
			return table.Problemf(0, s.Name, "the column holds vectors, which do not record the term %s that the model needs; use the raw text", table.Quote(term))
		}
		features[element] = s.first + uint32(k)
	}
	for row := r.from; row < r.to; row++ {
		for k := in.Start(row); k < in.Ends[row]; k++ {
			if feature := features[in.Indices[k]]; feature != none {
				r.entries = append(r.entries, pack.Entry{Value: in.Numbers[k], Feature: feature, Row: uint32(row) + r.rowOffset})
			}
		}
	}
	return nil
}
