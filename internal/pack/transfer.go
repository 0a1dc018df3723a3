package pack

import (
	"encoding/gob"
	"errors"
	"io"
)

// A columnRun carries the moments of some features. Runs keep the memory of a transfer small, however
// many features there are. An empty one ends the summary.
type columnRun struct {
	Features []uint32
	Moments  []Moments
}

const runFeatures = 1 << 14

// Encode writes the summary of a part for AbsorbEncoded, in another process perhaps.
func (s *Summary) Encode(w io.Writer) error {
	out := gob.NewEncoder(w)
	if err := out.Encode(&s.totals); err != nil {
		return err
	}
	var run columnRun
	for j, m := range s.columns {
		if m.Weight != 0 {
			run.Features, run.Moments = append(run.Features, uint32(j)), append(run.Moments, m)
		}
		if len(run.Features) == runFeatures || j == len(s.columns)-1 && len(run.Features) > 0 {
			if err := out.Encode(&run); err != nil {
				return err
			}
			run = columnRun{run.Features[:0], run.Moments[:0]}
		}
	}
	return out.Encode(&run)
}

// AbsorbEncoded adds the part that follows, with the same result as Absorb.
func (s *Summary) AbsorbEncoded(r io.Reader) error {
	in := gob.NewDecoder(r)
	var part totals
	if err := in.Decode(&part); err != nil {
		return err
	}
	s.merge(&part)
	var run columnRun
	for {
		// Gob leaves out zeros, so what it decodes into must be zero.
		clear(run.Moments)
		run = columnRun{run.Features[:0], run.Moments[:0]}
		if err := in.Decode(&run); err != nil || len(run.Features) == 0 {
			return err
		}
		for k, j := range run.Features {
			if int(j) >= len(s.columns) || k >= len(run.Moments) {
				return errors.New("the summary of a part does not fit the schema")
			}
			s.columns[j].Merge(run.Moments[k])
		}
	}
}
