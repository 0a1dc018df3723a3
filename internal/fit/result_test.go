package fit

import (
	"reflect"
	"testing"

	"github.com/ppgd/ppgd/schema"
)

func TestAModelKeepsTheColumnsInUse(t *testing.T) {
	columns := []schema.Column{
		{Name: "age", Kind: schema.Number},
		{Name: "job", Kind: schema.Category, Levels: []string{"(missing)", "a=b", "retired"}},
		{Name: "url", Kind: schema.Hashed, Size: 4},
		{Name: "v", Kind: schema.Vector, Size: 2},
		{Kind: schema.Vector, First: 1, Size: 2},
	}
	got := columnsInUse(&schema.Schema{Columns: columns}, []int{2, 3, 3, 11}).Columns
	if want := []schema.Column{columns[1], columns[4]}; !reflect.DeepEqual(got, want) {
		t.Errorf("columns %v, want %v", got, want)
	}
}
