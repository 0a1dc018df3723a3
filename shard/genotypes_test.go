package shard

import (
	"slices"
	"testing"

	"github.com/ppgd/ppgd/schema"
)

// The fixture has five samples. They have 0, 1, 2, no call and 1 of rs1, and 2, 2, 1, 0 and 0 of rs2.
func TestGenotypesStayReadable(t *testing.T) {
	const dir = "testdata/genotypes"
	m, err := ReadManifest(t.Context(), dir)
	must(t, err)
	if got := m.Schema.Variants(); !slices.Equal(got, []schema.Variant{{ID: "rs1", Counted: "A", Other: "G"}, {ID: "rs2", Counted: "C", Other: "T"}}) {
		t.Errorf("the variants are %v", got)
	}
	blocks, err := Read(t.Context(), dir, m, 0, NewBuffer(m.Shards[0].Bytes))
	must(t, err)
	codes := []uint8{0b11_10_01_00, 0b01, 0, 0, 0, 0, 0, 0, 0b00_01_10_10, 0, 0, 0, 0, 0, 0, 0}
	if g := blocks[0].Genotypes; !slices.Equal(g.Codes, codes) || !slices.Equal(g.Fills, []float64{1, 1}) || !slices.Equal(g.Features, []uint32{0, 1}) {
		t.Errorf("the genotypes are %+v", g)
	}
}
