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
	// Moments has four numbers a feature. Gob is several times slower on structs.
	Moments []float64
}

// runFeatures makes a run about 600 kB.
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
			run.Features, run.Moments = append(run.Features, uint32(j)), append(run.Moments, m.Weight, m.Origin, m.Distance, m.Squares)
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
		// Gob leaves out empty fields, so what it decodes into must be empty.
		run = columnRun{run.Features[:0], run.Moments[:0]}
		if err := in.Decode(&run); err != nil || len(run.Features) == 0 {
			return err
		}
		for k, j := range run.Features {
			if int(j) >= len(s.columns) || 4*k+4 > len(run.Moments) {
				return errors.New("the summary of a part does not fit the schema")
			}
			m := run.Moments[4*k:]
			s.columns[j].Merge(Moments{m[0], m[1], m[2], m[3]})
		}
	}
}
