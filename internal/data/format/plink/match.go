package plink

import (
	"fmt"
	"math"

	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/schema"
)

// A Pick is one of the variants of some data, by its number.
type Pick struct {
	Variant int
	// Swapped asks for the count of the variant's other allele.
	Swapped bool
}

// Match finds each wanted variant among those that some data has, by its id and its two alleles in either order.
// The data's name, and the place of each of its variants, are for messages.
func Match(wanted, have []schema.Variant, name string, place func(variant int) string) (picks []Pick, notices []string, err error) {
	// A place with three alleles is two variants, which may share an id.
	byID := make(map[string][]int, len(wanted))
	for _, v := range wanted {
		byID[v.ID] = nil
	}
	for i, v := range have {
		if found, ok := byID[v.ID]; ok {
			byID[v.ID] = append(found, i)
		}
	}
	var absent, swaps []string
	for _, v := range wanted {
		candidates, before := byID[v.ID], len(picks)
		for _, i := range candidates {
			if swapped, ok := align(v, have[i]); ok {
				picks = append(picks, Pick{i, swapped})
			}
		}
		switch fits := picks[before:]; {
		case len(candidates) == 0:
			absent = append(absent, v.ID)
		case len(fits) > 1:
			return nil, nil, fault.Inputf("%s: variant %s is also at %s; remove one of the two", place(fits[1].Variant), table.Quote(v.ID), place(fits[0].Variant))
		case len(fits) == 0:
			other := have[candidates[0]]
			return nil, nil, fault.Inputf("%s: variant %s has the alleles %s, and had %s in training; if it was read from the other strand, turn it with plink --flip",
				place(candidates[0]), table.Quote(v.ID), table.Quote(other.Counted+"/"+other.Other), table.Quote(v.Counted+"/"+v.Other))
		case fits[0].Swapped:
			swaps = append(swaps, v.ID)
		}
	}
	if absent != nil {
		return nil, nil, fault.Inputf("%s: the data lacks %s of the %s that the model needs: %s; name the set of every chromosome, or train on the variants that both have",
			name, human.Count(len(absent)), human.Plural(len(wanted), "variant"), table.QuoteList(absent))
	}
	if swaps != nil {
		notices = []string{fmt.Sprintf("mended %s with the alleles swapped, such as %s, by counting the same allele as in training", human.Plural(len(swaps), "variant"), table.Quote(swaps[0]))}
	}
	return picks, notices, nil
}

// unseenAllele is what PLINK writes for an allele that no sample has.
const unseenAllele = "0"

// align tells whether two variants have the same alleles, and in which order. An unseen allele may be any, so the
// order in which one agrees outright goes first.
func align(a, b schema.Variant) (swapped, ok bool) {
	agreement := func(x, y string) int {
		switch {
		case x == unseenAllele || y == unseenAllele:
			return 0
		case x == y:
			return 1
		}
		return -2
	}
	straight := agreement(a.Counted, b.Counted) + agreement(a.Other, b.Other)
	crossed := agreement(a.Counted, b.Other) + agreement(a.Other, b.Counted)
	return crossed > straight, max(straight, crossed) >= 0
}

// A Column is a variant of some data, read as a column of a table.
type Column struct {
	Name string
	Pick
}

// AppendCounts appends the values of some rows of a column of packed.Genotypes, with NaN for a missing call.
func AppendCounts(dst []float64, column []uint8, from, to int, swapped bool) []float64 {
	values := [...]float64{0, 1, 2, packed.MissingCall: math.NaN()}
	if swapped {
		values[0], values[2] = 2, 0
	}
	for row := from; row < to; row++ {
		dst = append(dst, values[packed.Code(column, row)])
	}
	return dst
}
