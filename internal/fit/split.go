package fit

import (
	"cmp"
	"slices"
	"time"

	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/human"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// A split holds the folds that --fold-column or --time-column gives.
type split struct {
	*packed.Split
	// folds has the fold of each span. By time, fold 0 is the latest period, and after the last fold comes
	// the earliest, which is never scored.
	folds []uint32
	// rows counts those of each fold, and of that period.
	rows []int64
}

// ownFoldsUpTo is the most values of a fold column that are each a fold by default. So few are most likely
// the user's own folds, of which ten is the most in common use.
const ownFoldsUpTo = 10

// newSplit makes so many folds or, if that is 0, the default number.
func newSplit(s *packed.Split, folds int, seed uint64) (*split, error) {
	unscored := 0
	if s.ByTime {
		unscored = 1
	}
	most := len(s.Spans) - unscored
	has := human.Plural(s.Values, "value")
	if s.Values > len(s.Spans) {
		has = "nearly all its rows in " + human.Plural(len(s.Spans), "value") + " or fewer"
	}
	switch {
	case len(s.Spans) < 2:
		return nil, fault.Inputf("%s %q has the same value in every row, so no rows can be held out: name another column", splitFlag(s), s.Column)
	case folds > most:
		return nil, fault.Inputf("%s %q has %s, and --cv %d needs %d: leave --cv out, or give a smaller one", splitFlag(s), s.Column, has, folds, folds+unscored)
	case folds == 0 && !s.ByTime && most <= ownFoldsUpTo:
		folds = most
	case folds == 0:
		folds = min(most, defaultFolds)
	}
	made := &split{Split: s, folds: make([]uint32, len(s.Spans)), rows: make([]int64, folds+unscored)}
	if s.ByTime {
		made.cutPeriods()
	} else {
		made.dealGroups(seed)
	}
	return made, nil
}

func splitFlag(s *packed.Split) string {
	if s.ByTime {
		return "--time-column"
	}
	return "--fold-column"
}

func (s *split) place(span, fold int) {
	s.folds[span] = uint32(fold)
	s.rows[fold] += s.Spans[span].Rows
}

func (s *split) total() (rows int64) {
	for _, span := range s.Spans {
		rows += span.Rows
	}
	return rows
}

// cutPeriods goes back in time. Each period takes the spans that bring it nearest to an even share of
// the rows that are left, and leaves one for each period to come.
func (s *split) cutPeriods() {
	left, span := s.total(), len(s.Spans)-1
	for fold := range s.rows {
		toCome := len(s.rows) - 1 - fold
		for s.rows[fold] == 0 || span >= toCome && (2*s.rows[fold]+s.Spans[span].Rows)*int64(toCome+1) <= 2*left {
			s.place(span, fold)
			span--
		}
		left -= s.rows[fold]
	}
}

// dealGroups gives each span to the fold that has the fewest rows so far. Large spans go first, which keeps
// the folds even, and the rest follow in an order that the seed draws.
func (s *split) dealGroups(seed uint64) {
	// The last span dealt unbalances a fold by at most this part of it.
	const smallPart = 8
	small := s.total() / int64(smallPart*len(s.rows))
	order := upTo(len(s.Spans))
	slices.SortFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(max(s.Spans[b].Rows, small), max(s.Spans[a].Rows, small)),
			cmp.Compare(round.Hash(seed, int64(a)), round.Hash(seed, int64(b))))
	})
	for _, span := range order {
		s.place(span, slices.Index(s.rows, slices.Min(s.rows)))
	}
}

// count returns the number of folds.
func (s *split) count() int {
	if s.ByTime {
		return len(s.rows) - 1
	}
	return len(s.rows)
}

// wire returns the split as workers take it, with no cut between spans of one fold.
func (s *split) wire() *ppgdpb.Split {
	wire := &ppgdpb.Split{ByTime: s.ByTime, Folds: []uint32{s.folds[0]}}
	for i := 1; i < len(s.folds); i++ {
		if s.folds[i] != s.folds[i-1] {
			wire.Cuts, wire.Folds = append(wire.Cuts, s.Spans[i].First), append(wire.Folds, s.folds[i])
		}
	}
	return wire
}

// fittedShare returns the share of the rows that a fold's fit sees.
func (s *split) fittedShare(fold int) float64 {
	var rows int64
	for other, n := range s.rows {
		if other > fold || other < fold && !s.ByTime {
			rows += n
		}
	}
	return float64(rows) / float64(s.total())
}

// foldsHolding returns how many of the first folds it takes to hold a share of the rows. The rows of a group
// are alike, so those folds must also hold as many groups as would otherwise be enough rows.
func (s *split) foldsHolding(share float64) int {
	if !s.ByTime && s.Values <= packed.CountedKeys {
		share = max(share, enoughRows/float64(s.Values))
	}
	folds := 0
	for held := int64(0); folds < s.count() && float64(held) < share*float64(s.total()); folds++ {
		held += s.rows[folds]
	}
	return folds
}

// starts returns when each of the first folds begins, earliest first, or nil if they are not periods.
func (s *split) starts(folds int) (starts []string) {
	for fold := folds - 1; s.ByTime && fold >= 0; fold-- {
		first := s.Spans[slices.Index(s.folds, uint32(fold))].First
		text := cell.Format(first)
		if s.Dates {
			layout, t := time.DateTime, time.Unix(int64(first), 0).UTC()
			if t.Equal(t.Truncate(24 * time.Hour)) {
				layout = time.DateOnly
			}
			text = t.Format(layout)
		}
		starts = append(starts, text)
	}
	return starts
}
