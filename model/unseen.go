package model

import (
	"maps"
	"slices"

	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/schema"
)

// unseenLevels adds Margin.Unseen for each category of which a row has no level.
type unseenLevels struct {
	// effects has one entry for each category that needs it, with one value a margin.
	effects [][]float64
	// category[j] is the place in effects, counted from 1, of the category that feature j is a level of, or 0.
	category []int32
}

func newUnseenLevels(margins []Margin, s *schema.Schema) (unseenLevels, error) {
	var u unseenLevels
	unplaced := map[string]bool{}
	for _, margin := range margins {
		for column := range margin.Unseen {
			unplaced[column] = true
		}
	}
	first := 0
	for i := range s.Columns {
		c := &s.Columns[i]
		if c.Kind == schema.Category && unplaced[c.Name] {
			delete(unplaced, c.Name)
			effects := make([]float64, len(margins))
			for k, margin := range margins {
				effects[k] = margin.Unseen[c.Name]
			}
			u.effects = append(u.effects, effects)
			u.category = append(u.category, make([]int32, first-len(u.category))...)
			u.category = append(u.category, slices.Repeat([]int32{int32(len(u.effects))}, c.Features())...)
		}
		first += c.Features()
	}
	if len(unplaced) > 0 {
		return u, fault.Inputf(`the model's "unseen" names %q, which is not a category of its schema`, slices.Sorted(maps.Keys(unplaced))[0])
	}
	return u, nil
}

// add takes a row as ScoreEncoded does.
func (u *unseenLevels) add(margins []float64, features []uint32, values []float64) {
	if len(u.effects) == 0 {
		return
	}
	// Up to 1,023 categories, the set stays on the stack.
	var room [16]uint64
	seen := room[:]
	if words := len(u.effects)/64 + 1; words > len(room) {
		seen = make([]uint64, words)
	}
	for i, value := range values {
		j := i
		if features != nil {
			j = int(features[i])
		}
		if j < len(u.category) && value != 0 {
			seen[u.category[j]/64] |= 1 << (u.category[j] % 64)
		}
	}
	for i, effects := range u.effects {
		if k := i + 1; seen[k/64]&(1<<(k%64)) == 0 {
			for c, effect := range effects {
				margins[c] += effect
			}
		}
	}
}
