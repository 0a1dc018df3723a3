package encode

import (
	"fmt"
	"slices"
	"testing"

	"github.com/ppgd/ppgd/schema"
)

func peopleAndPixels() *schema.Schema {
	return &schema.Schema{Columns: []schema.Column{
		{Name: "age", Kind: schema.Number, Fill: new(40.0)},
		{Name: "job", Kind: schema.Category, Levels: []string{"admin", "retired"}},
		{Name: "pixels", Kind: schema.Vector, Size: 784},
	}}
}

func TestCellsBecomeFeatures(t *testing.T) {
	s := peopleAndPixels()
	entries, err := Cells(s, map[string]string{"age": "NA", "job": "retired", "job=admin": "1", "pixels[7]": "255"})
	var got []string
	for _, e := range entries {
		got = append(got, fmt.Sprint(s.FeatureName(int(e.Feature)), " ", e.Value))
	}
	if want := []string{"age 40", "job=retired 1", "pixels[7] 255"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestACellThatIsNoNumberIsRefused(t *testing.T) {
	for _, cells := range []map[string]string{{"age": "old"}, {"age": "inf"}, {"pixels[0]": "NA"}} {
		if entries, err := Cells(peopleAndPixels(), cells); err == nil {
			t.Errorf("%v gave %v", cells, entries)
		}
	}
}
