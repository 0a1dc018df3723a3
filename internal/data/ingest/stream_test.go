package ingest_test

import (
	"reflect"
	"testing"

	"github.com/ppgd/ppgd/internal/data/ingest"
	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/schema"
	"github.com/ppgd/ppgd/shard"
)

const training = "x,c,y\n1,a,no\n3,07,yes\n5,b,yes\n3,a,no\n"

func TestNewDataIsReadAsTrainingWas(t *testing.T) {
	m, _ := convert(t, options{}, file(t, training))
	rows, notices, err := stream(t, m.Schema, options{}, ingest.Want{ID: "key"}, file(t, "extra;c;key;x\n\xff;07;001;2,5\nz;new;002;NA\n;;;\n"))
	must(t, err)
	wantRows(t, rows, "001 c=07:1 x:2.5", "002 x:3", " x:3")
	wantNotice(t, notices, `training mean: "x" (2)`, `"c" (2, such as "new")`)

	rows, notices, err = stream(t, m.Schema, options{MapLabel: []string{"Y.:yes"}}, ingest.Want{Label: true}, file(t, "y,x,c\nY.,1,a\n,2,a\n"))
	must(t, err)
	wantRows(t, rows, "yes c=a:1 x:1")
	wantNotice(t, notices, "1 row with no label")

	for text, want := range map[string]string{
		"x,y\n1,no\n":           `lacks: "c"`,
		"x,c\n1,a\n":            `no column "y"`,
		"x,c,y\n1,a,1\nz,a,1\n": `line 3, column "x": "z" is not a number`,
		"x,c,y\ninf,a,1\n":      "infinite",
		"1,a,no\n2,a,no\n":      "has no header",
		"1 1:2\n":               "this is a LIBSVM file",
	} {
		_, _, err := stream(t, m.Schema, options{}, ingest.Want{Label: true}, file(t, text))
		wantRefusal(t, err, want)
	}
}

func TestHashedShardsMustMatchTheModel(t *testing.T) {
	path := file(t, training)
	m, same := convert(t, options{Hash: []string{"c"}, HashBuckets: 8}, path)
	want, _, err := stream(t, m.Schema, options{}, ingest.Want{}, path)
	must(t, err)
	rows, _, err := stream(t, m.Schema, options{}, ingest.Want{}, same)
	must(t, err)
	wantRows(t, rows, want...)
	_, other := convert(t, options{Hash: []string{"c"}, HashBuckets: 4}, path)
	_, _, err = stream(t, m.Schema, options{}, ingest.Want{}, other)
	wantRefusal(t, err, "has 4 buckets, and had 8")
}

func TestPositionsKeepTheirMeaningWithoutTheLabel(t *testing.T) {
	m, _ := convert(t, options{Label: "2"}, file(t, "1,0,5\n7,1,3\n"))
	for text, want := range map[string]string{"4,0,9\n": "1:4 3:9", "4,9\n": "1:4 3:9", "4,0,\n": "1:4 3:4"} {
		rows, _, err := stream(t, m.Schema, options{}, ingest.Want{}, file(t, text))
		must(t, err)
		wantRows(t, rows, want)
	}
	_, _, err := stream(t, m.Schema, options{}, ingest.Want{}, file(t, "4,0,9,7\n"))
	wantRefusal(t, err, "has 4 columns", "the 3 that it was trained on")
}

func TestSparseDataOutsideTheTrainedRange(t *testing.T) {
	rows, notices, err := stream(t, schema.Indexed(1, 3), options{}, ingest.Want{}, file(t, "1 0:1 3:2 4:5\n2:7\n1\n"))
	must(t, err)
	wantRows(t, rows, "3:2", "2:7", "")
	wantNotice(t, notices, "past the trained range", "does not count from 0")
}

func TestModelWithoutASchemaMatchesByName(t *testing.T) {
	for text, features := range map[string][]string{"c,x,y\nb,2,1\n": {"c=b", "x"}, "1 2:1 5:2\n": {"2", "5"}, "0,1,0,0,2,1\n": {"2", "5"}} {
		margin := model.Margin{Coefficients: map[string]float64{features[0]: 1, features[1]: 1}}
		scorer, err := model.NewScorer(&model.Model{Loss: "squared", Margins: []model.Margin{margin}})
		must(t, err)
		rows, _, err := stream(t, scorer.Schema(), options{}, ingest.Want{}, file(t, text))
		must(t, err)
		if want := features[0] + ":1 " + features[1] + ":2"; len(rows) != 1 || rows[0][:len(want)] != want {
			t.Errorf("%q gave %q", text, rows)
		}
	}
}

func TestValidationSetTakesTheTrainingSchema(t *testing.T) {
	m, _ := convert(t, options{}, file(t, training))
	like := func(o options, input string) (*shard.Manifest, string, error) {
		dir := t.TempDir()
		v, err := ingest.RunLike(t.Context(), []string{input}, dir, o, m, &twice{}, nil)
		return v, dir, err
	}
	raw := file(t, "y,c,x\nyes,b,8\nyes,new,\n")
	v, dir, err := like(options{}, raw)
	must(t, err)
	rows, _, err := stream(t, m.Schema, options{}, ingest.Want{Label: true}, dir)
	must(t, err)
	wantRows(t, rows, "yes c=b:1 x:8", "yes x:3")
	if !reflect.DeepEqual(v.Labels.Classes, []shard.Class{{Name: "yes", Value: 1, Rows: 2, Weight: 2}}) {
		t.Errorf("classes %v", v.Labels.Classes)
	}
	if again, _, err := like(options{}, dir); err != nil || again.Digest() != v.Digest() {
		t.Errorf("its own shards gave other shards: %v", err)
	}

	dotted := file(t, "x,c,y\n1,a,no.\n1,a,maybe\n")
	_, _, err = like(options{}, dotted)
	wantRefusal(t, err, `never saw: "maybe", "no."`, "--map-label maybe:LABEL --map-label no.:no")
	_, _, err = like(options{MapLabel: []string{"no.:no", "maybe:yes"}}, dotted)
	must(t, err)
}
