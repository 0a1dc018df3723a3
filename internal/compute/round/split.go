package round

import (
	"errors"
	"slices"

	ppgdpb "github.com/ppgd/ppgd/proto"
)

// SplitFolds sets dst to the fold of each key.
func SplitFolds(dst []uint32, keys []float64, s *ppgdpb.Split) {
	for i, key := range keys {
		// Rows often come sorted by their key, or grouped.
		if i > 0 && key == keys[i-1] {
			dst[i] = dst[i-1]
			continue
		}
		span, found := slices.BinarySearch(s.Cuts, key)
		if found {
			span++
		}
		dst[i] = s.Folds[span]
	}
}

func checkSplit(p *ppgdpb.Problem) error {
	switch s := p.GetSplit(); {
	case s == nil:
		return nil
	case !ascending(s.GetCuts()) || len(s.GetFolds()) != len(s.GetCuts())+1:
		return errors.New("a split needs ascending cuts, and a fold for each span between them")
	case p.GetStratified() || p.GetRepeats() > 1:
		return errors.New("the folds of a split can be neither stratified nor repeated")
	}
	return nil
}
