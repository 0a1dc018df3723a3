package fit

import (
	"slices"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/fault"
)

func TestSplitsAreEvenAndLeaveNoFoldEmpty(t *testing.T) {
	for name, c := range map[string]struct {
		byTime bool
		folds  int
		spans  []int64
		want   []int64
	}{
		"each value is a fold":   {false, 0, []int64{1, 2, 3, 4, 5, 6, 7}, []int64{7, 6, 5, 4, 3, 2, 1}},
		"one large group":        {false, 3, []int64{10, 10, 500, 10, 10}, []int64{500, 20, 20}},
		"many groups":            {false, 0, slices.Repeat([]int64{3}, 100), []int64{60, 60, 60, 60, 60}},
		"even periods":           {true, 0, slices.Repeat([]int64{1}, 60), []int64{10, 10, 10, 10, 10, 10}},
		"few times":              {true, 0, []int64{5, 6, 7}, []int64{7, 6, 5}},
		"most rows at the start": {true, 2, []int64{900, 1, 1, 1}, []int64{2, 1, 900}},
		"most rows at the end":   {true, 2, []int64{1, 1, 1, 1, 900}, []int64{900, 2, 2}},
	} {
		column := &packed.Split{ByTime: c.byTime, Values: len(c.spans)}
		for i, rows := range c.spans {
			column.Spans = append(column.Spans, packed.Span{First: float64(i), Rows: rows})
		}
		if s, err := newSplit(column, c.folds, 0); err != nil || !slices.Equal(s.rows, c.want) {
			t.Errorf("%s: got %+v and %v, want %v", name, s, err, c.want)
		}
	}
}

func TestTooFewValuesAreRefused(t *testing.T) {
	data := generate(1, 60, "squared")
	for want, c := range map[string]struct {
		byTime bool
		values int
		spec   Spec
	}{
		"same value in every row":          {false, 1, Spec{}},
		"has 3 values, and --cv 4 needs 4": {false, 3, Spec{CV: new(4)}},
		"has 4 values, and --cv 4 needs 5": {true, 4, Spec{CV: new(4)}},
	} {
		_, err := data.splitBy(t, c.byTime, func(row int) float64 { return float64(row % c.values) }, c.spec, 1)
		if !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestLargeDataFitsOneFoldOnlyIfThatHoldsEnough(t *testing.T) {
	data := generate(1, 24_000, "squared")
	for name, c := range map[string]struct {
		byTime       bool
		values, want int
	}{
		"many customers": {false, 12_000, 1}, "few hospitals": {false, 40, 5}, "days": {true, 12_000, 1},
	} {
		var models []string
		for threads := 1; threads <= 2; threads++ {
			run, err := data.splitBy(t, c.byTime, func(row int) float64 { return float64(row % c.values) }, Spec{}, threads)
			if err != nil || run.fitted != c.want {
				t.Fatalf("%s: got %v, or not %d folds", name, err, c.want)
			}
			if c.want == 1 {
				models = append(models, modelBytes(t, finish(t, run)))
			}
		}
		if len(slices.Compact(models)) > 1 {
			t.Errorf("%s: the model depends on the threads", name)
		}
	}
}
