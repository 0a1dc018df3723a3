package pack

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/ppgd/ppgd/internal/data/packed"
)

func TestSpansDoNotDependOnOrderAndSurviveAFarKey(t *testing.T) {
	const rows = 50_000
	keys := []float64{-1e300, 2.5e11}
	for i := range rows {
		keys = append(keys, 1.7e9+60*float64(i))
	}
	describe := func(partRows int) *packed.Split {
		var total keyCounts
		for part := range slices.Chunk(keys, partRows) {
			var counts keyCounts
			counts.add(part, nil)
			total.merge(&counts)
		}
		return total.describe(packed.Split{})
	}
	want := describe(len(keys))
	rand.New(rand.NewPCG(1, 0)).Shuffle(len(keys), reflect.Swapper(keys))
	if got := describe(4096); !reflect.DeepEqual(got, want) {
		t.Errorf("shuffled rows give %+v, want %+v", got, want)
	}
	if n := len(want.Spans); n > packed.MaxSpans || want.Values != packed.CountedKeys+1 {
		t.Errorf("got %d spans of %d values", n, want.Values)
	}
	for i, span := range want.Spans {
		inside := slices.DeleteFunc(slices.Clone(keys), func(key float64) bool {
			return key < span.First || i+1 < len(want.Spans) && key >= want.Spans[i+1].First
		})
		if int64(len(inside)) != span.Rows || span.Rows > rows/100 {
			t.Errorf("span %+v holds %d rows", span, len(inside))
		}
	}
}
