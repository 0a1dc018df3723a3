package link

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/ppgd/ppgd/internal/compute/exact"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// gridSums returns n sums of which a share are not zero.
func gridSums(r *rand.Rand, n int, share, bound float64) []float64 {
	sums, grid := make([]float64, n), exact.NewGrid(bound)
	for i := range sums {
		if r.Float64() < share {
			sums[i] = grid.Round(math.Ldexp(bound*(2*r.Float64()-1), -r.IntN(20)))
		}
	}
	return sums
}

func TestPackingLosesNothing(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	odd := []float64{math.Inf(-1), math.NaN(), math.MaxFloat64, math.SmallestNonzeroFloat64, 0x1p-1022, 0x1p1023, -0x1p55, 0x1p55 - 4, 1, 1. / 3, -128, 127}
	for range 2000 {
		vector := gridSums(r, r.IntN(200), r.Float64()*r.Float64(), math.Ldexp(1, r.IntN(2)*(r.IntN(1900)-950)))
		for range r.IntN(3) * min(1, len(vector)) {
			vector[r.IntN(len(vector))] = odd[r.IntN(len(odd))]
		}
		packed := pack(vector, packedBytes(vector))
		got, err := unpack(packed)
		if err != nil || !slices.EqualFunc(got, vector, func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }) {
			t.Fatalf("%v came back as %v, %v", vector, got, err)
		}
		if len(packed.Runs) > 0 {
			packed.Runs = packed.Runs[:r.IntN(len(packed.Runs))]
			if _, err := unpack(packed); err == nil {
				t.Fatalf("%v was unpacked from a part of its bytes", vector)
			}
		}
	}
}

func TestASparseReplyIsSmallAndBounded(t *testing.T) {
	const n = 100_000
	r := rand.New(rand.NewPCG(2, 0))
	reply := &ppgdpb.Reply{Answers: []*ppgdpb.Answer{
		{Loss: []float64{2, 3}, Gradient: gridSums(r, n, 0.01, 1), Hessian: []float64{0.1}}, {}, {Diagonal: gridSums(r, n, 0.05, 4)},
	}}
	for _, packed := range []bool{false, true} {
		data, err := encode(proto.CloneOf(reply), packed)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := decode(data, 2*8*n); err != nil || !proto.Equal(got, reply) {
			t.Errorf("packed %v: the reply changed, with error %v", packed, err)
		}
		if !packed {
			continue
		}
		if told := encodedSize(reply); len(data) > n || told < len(data) || told > len(data)+64 {
			t.Errorf("the reply takes %d bytes, and is said to take %d", len(data), told)
		}
		if _, err := decode(data, 2*8*n-1); err == nil {
			t.Error("the reply was unpacked past its limit")
		}
	}
}

func BenchmarkPacking(b *testing.B) {
	vector := gridSums(rand.New(rand.NewPCG(3, 0)), 1<<17, 0.7, 1)
	packed := pack(vector, packedBytes(vector))
	for name, work := range map[string]func(){
		"measure": func() { packedBytes(vector) },
		"pack":    func() { pack(vector, len(packed.Runs)) },
		"unpack":  func() { _, _ = unpack(packed) },
	} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(8 * int64(len(vector)))
			for b.Loop() {
				work()
			}
		})
	}
}
