package link

import (
	"unsafe"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	ppgdpb "github.com/ppgd/ppgd/proto"
)

// Fields by their number in round.proto.
const answersField, gradientField, diagonalField, hessianField = 1, 6, 7, 8

// encode returns a reply's encoding in pieces. A large reply's vectors are pieces of their own, and are
// not copied: protobuf packs doubles as a little-endian machine stores them. The reply is used up.
func encode(reply *ppgdpb.Reply) (pieces [][]byte, err error) {
	if proto.Size(reply) <= partBytes {
		whole, err := proto.Marshal(reply)
		return [][]byte{whole}, err
	}
	for _, a := range reply.GetAnswers() {
		head := appendHead(nil, answersField, proto.Size(a))
		vectors := [...][]float64{gradientField: a.GetGradient(), diagonalField: a.GetDiagonal(), hessianField: a.GetHessian()}
		a.Gradient, a.Diagonal, a.Hessian = nil, nil, nil
		if head, err = (proto.MarshalOptions{}).MarshalAppend(head, a); err != nil {
			return nil, err
		}
		pieces = append(pieces, head)
		for field, v := range vectors {
			if len(v) > 0 {
				data := unsafe.Slice((*byte)(unsafe.Pointer(&v[0])), 8*len(v))
				pieces = append(pieces, appendHead(nil, protowire.Number(field), len(data)), data)
			}
		}
	}
	return pieces, nil
}

// appendHead starts a field of so many bytes.
func appendHead(to []byte, field protowire.Number, bytes int) []byte {
	return protowire.AppendVarint(protowire.AppendTag(to, field, protowire.BytesType), uint64(bytes))
}
