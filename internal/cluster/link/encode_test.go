package link

import (
	"bytes"
	"testing"

	"google.golang.org/protobuf/proto"

	ppgdpb "github.com/ppgd/ppgd/proto"
)

func TestPiecesOfALargeReplyAreItsEncoding(t *testing.T) {
	long := make([]float64, partBytes/4)
	for i := range long {
		long[i] = float64(i) / 3
	}
	reply := &ppgdpb.Reply{Answers: []*ppgdpb.Answer{
		{Weight: []float64{1}, Loss: []float64{2, 3}, GradientPeak: 4, Gradient: long, Hessian: long[:6]},
		{},
		{Error: []float64{5}, CurvaturePeak: 6, Diagonal: long[1:]},
	}}
	want, err := proto.Marshal(reply)
	if err != nil {
		t.Fatal(err)
	}
	pieces, err := encode(reply)
	if err != nil || len(pieces) == 1 || !bytes.Equal(bytes.Join(pieces, nil), want) {
		t.Errorf("got %d pieces and %v, want several that join to what Marshal gives", len(pieces), err)
	}
}
