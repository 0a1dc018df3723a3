package fit

import (
	"reflect"
	"testing"

	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/model"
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
	data := &packed.Manifest{Schema: &schema.Schema{Columns: columns}, Stats: packed.Stats{Mean: []float64{40, 0.25, 0.25, 0.5}}}
	m := &model.Model{Margins: []model.Margin{
		{Coefficients: map[string]float64{"job=a=b": 4, "job=retired": -1}}, {Coefficients: map[string]float64{"job=retired": 2, "2": 7}},
	}}
	attachSchema(m, data, []int{2, 3, 3, 11})
	if want := []schema.Column{columns[1], columns[4]}; !reflect.DeepEqual(m.Schema.Columns, want) {
		t.Errorf("columns %v, want %v", m.Schema.Columns, want)
	}
	if a, b := m.Margins[0].Unseen["job"], m.Margins[1].Unseen["job"]; a != 0.5 || b != 1 {
		t.Errorf("an unseen level adds %v and %v, want the means 0.5 and 1", a, b)
	}
}

func TestAModelListsIndicesOnlyPastTheLongestRange(t *testing.T) {
	for _, c := range []struct {
		indices []uint32
		want    schema.Column
	}{
		{[]uint32{3, 70, 9_000_000}, schema.Column{Kind: schema.Vector, First: 1, Size: 9_000_000}},
		{[]uint32{0, 70, 9_000_000}, schema.Column{Kind: schema.Vector, Size: 9_000_001}},
		{[]uint32{3, 70, 4_000_000_000}, schema.Column{Kind: schema.Vector, Indices: []uint32{70, 4_000_000_000}}},
	} {
		if got := withoutUnusedIndices(schema.Column{Kind: schema.Vector, Indices: c.indices}, 10, []int{11, 12}); !reflect.DeepEqual(got, c.want) {
			t.Errorf("%v gave %+v", c.indices, got)
		}
	}
}
