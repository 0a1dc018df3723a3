package pack

import (
	"errors"
	"fmt"
	"iter"

	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/schema"
)

// A Row is one example that a program holds or generates, as package rows describes it.
type Row struct {
	Label          float64
	Weight, Offset float64
	Features       []uint32
	Values         []float64
}

// InMemory returns the blocks that a shard folder of the rows would hold, and a manifest that lists no files.
func InMemory(s *schema.Schema, rows iter.Seq[Row]) (*packed.Manifest, []packed.Block, error) {
	var memory Memory
	m, err := Convert(s, rows, 0, &memory)
	if err != nil {
		return nil, nil, err
	}
	return m, memory.Blocks, nil
}

var errChanged = errors.New("the rows differed the second time that they were read")

// Convert packs rows, which it ranges over twice, into a sink. A shardRows of 0 asks for the default.
func Convert(s *schema.Schema, rows iter.Seq[Row], shardRows int64, sink Sink) (*packed.Manifest, error) {
	if err := s.Validate(); err != nil {
		return nil, fault.Inputf("%w", err)
	}
	var counts Counts
	for row := range rows {
		if err := row.check(s); err != nil {
			return nil, fault.Inputf("row %d: %w", counts.Rows, err)
		}
		counts.Rows++
		counts.Count(row.Values)
	}
	plan := NewPlan(s, counts, shardRows)
	var packer Packer
	packer.Start(plan, 0, sink)
	total := NewSummary(plan.Features)
	var done int64
	for row := range rows {
		if done++; done > plan.Rows || row.check(s) != nil {
			return nil, errChanged
		}
		row.appendTo(&packer.Rows, plan)
		if err := packer.Flush(); err != nil {
			return nil, err
		}
		if done%plan.PartRows == 0 || done == plan.Rows {
			total.Absorb(&packer.Summary)
		}
	}
	if done != plan.Rows {
		return nil, errChanged
	}
	m, err := total.Manifest(s, nil)
	if err == nil {
		SettleConstants(m)
	}
	return m, err
}

func (r *Row) check(s *schema.Schema) error {
	features := s.Features()
	switch {
	case !isFinite(r.Label):
		return fmt.Errorf("the label is %v", r.Label)
	case s.Weight != "" && (!isFinite(r.Weight) || r.Weight < 0):
		return fmt.Errorf("the weight is %v", r.Weight)
	case s.HasOffsets() && !isFinite(r.Offset):
		return fmt.Errorf("the offset is %v", r.Offset)
	case r.Features == nil && len(r.Values) != features && len(r.Values) != 0:
		return fmt.Errorf("it has %d values, and the schema has %d features", len(r.Values), features)
	case r.Features != nil && len(r.Features) != len(r.Values):
		return fmt.Errorf("it has %d values for %d features", len(r.Values), len(r.Features))
	}
	for k, j := range r.Features {
		if int(j) >= features || k > 0 && j <= r.Features[k-1] {
			return fmt.Errorf("feature %d is out of order, or not below %d", j, features)
		}
	}
	for k, v := range r.Values {
		if !isFinite(v) {
			return fmt.Errorf("feature %q is %v", s.FeatureName(int(r.feature(k))), v)
		}
	}
	return nil
}

func (r *Row) feature(k int) uint32 {
	if r.Features == nil {
		return uint32(k)
	}
	return r.Features[k]
}

func (r *Row) appendTo(out *Rows, plan Plan) {
	row, entries := uint32(out.Len()), out.Entries
	for k, v := range r.Values {
		if v != 0 {
			entries = append(entries, Entry{Value: v, Feature: r.feature(k), Row: row})
		}
	}
	// Adding 0 turns -0 into 0, so that the two are one class.
	out.Entries, out.Label = entries, append(out.Label, r.Label+0)
	if plan.Weights {
		out.Weight = append(out.Weight, r.Weight)
	}
	if plan.Offsets {
		out.Offset = append(out.Offset, r.Offset)
	}
}
