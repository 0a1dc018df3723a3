package pack

import (
	"cmp"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/data/packed"
)

// keyCounts is a histogram of the rows' keys. A bin holds the keys that differ only in their last Shift bits,
// and Shift is the least that leaves at most packed.CountedKeys bins. So it does not depend on the order in
// which rows are added, and a far key, such as the year 9999, costs one bin and not all the resolution.
type keyCounts struct {
	Shift int
	// Bins ascend.
	Bins []packed.Span
}

// add counts a block's rows. Weights may be empty.
func (k *keyCounts) add(keys, weights []float64) {
	rows := keyCounts{Bins: make([]packed.Span, 0, len(keys))}
	for i, key := range keys {
		if len(weights) == 0 || weights[i] > 0 {
			rows.Bins = append(rows.Bins, packed.Span{First: key, Rows: 1})
		}
	}
	slices.SortFunc(rows.Bins, func(a, b packed.Span) int { return cmp.Compare(a.First, b.First) })
	k.merge(&rows)
}

func (k *keyCounts) merge(o *keyCounts) {
	if len(o.Bins) == 0 {
		return
	}
	all, a, b := make([]packed.Span, 0, len(k.Bins)+len(o.Bins)), k.Bins, o.Bins
	for len(a) > 0 && len(b) > 0 {
		if b[0].First < a[0].First {
			a, b = b, a
		}
		all, a = append(all, a[0]), a[1:]
	}
	k.Bins, k.Shift = append(append(all, a...), b...), max(k.Shift, o.Shift)
	sameBin := func(a, b packed.Span) bool {
		return math.Float64bits(a.First)>>k.Shift == math.Float64bits(b.First)>>k.Shift
	}
	for k.Bins = join(k.Bins, sameBin); len(k.Bins) > packed.CountedKeys; k.Bins = join(k.Bins, sameBin) {
		k.Shift++
	}
}

// join adds each span to the one before it where they belong together, in place.
func join(spans []packed.Span, together func(before, next packed.Span) bool) []packed.Span {
	kept := spans[:min(1, len(spans))]
	for _, next := range spans[len(kept):] {
		if last := &kept[len(kept)-1]; together(*last, next) {
			last.Rows += next.Rows
		} else {
			kept = append(kept, next)
		}
	}
	return kept
}

// Split completes the description of the column whose keys the blocks had.
func (s *Summary) Split(split packed.Split) *packed.Split { return s.Keys.describe(split) }

// SplitBlocks gives blocks in memory the keys of their rows, and completes the description of that column.
func SplitBlocks(blocks []packed.Block, keys []float64, split packed.Split) *packed.Split {
	var counts keyCounts
	for i := range blocks {
		b := &blocks[i]
		b.Key = keys[b.FirstRow:][:b.Rows()]
		counts.add(b.Key, b.Weight)
	}
	return counts.describe(split)
}

func (k *keyCounts) describe(split packed.Split) *packed.Split {
	if split.Values, split.Spans = len(k.Bins), k.Bins; k.Shift > 0 {
		split.Values = packed.CountedKeys + 1
	}
	if len(k.Bins) > packed.MaxSpans {
		var rows int64
		for _, bin := range k.Bins {
			rows += bin.Rows
		}
		// Any two neighbours that remain hold more than 2/MaxSpans of the rows.
		split.Spans = join(k.Bins, func(before, next packed.Span) bool { return (before.Rows+next.Rows)*packed.MaxSpans <= 2*rows })
	}
	return &split
}
