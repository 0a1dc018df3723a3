package link

import (
	"fmt"

	"google.golang.org/protobuf/proto"

	ppgdpb "github.com/ppgd/ppgd/proto"
)

// A slot is where an answer holds one vector, in one form or the other.
type slot struct {
	plain  *[]float64
	packed **ppgdpb.Packed
}

func slotsOf(reply *ppgdpb.Reply) (slots []slot) {
	for _, a := range reply.GetAnswers() {
		slots = append(slots, slot{&a.Gradient, &a.PackedGradient}, slot{&a.Diagonal, &a.PackedDiagonal}, slot{&a.Hessian, &a.PackedHessian})
	}
	return slots
}

// framingBytes bounds what a packed vector takes beside its runs.
const framingBytes = 16

// encode returns a reply's encoding, with packed vectors if the caller reads them. The reply is used up.
func encode(reply *ppgdpb.Reply, packed bool) ([]byte, error) {
	if !packed {
		return proto.Marshal(reply)
	}
	for _, s := range slotsOf(reply) {
		if size := packedBytes(*s.plain); size+framingBytes < 8*len(*s.plain) {
			*s.plain, *s.packed = nil, pack(*s.plain, size)
		}
	}
	return proto.Marshal(reply)
}

// encodedSize returns the length of a reply's packed encoding, to within its framing.
func encodedSize(reply *ppgdpb.Reply) int {
	size := proto.Size(reply)
	for _, s := range slotsOf(reply) {
		size -= max(0, 8*len(*s.plain)-packedBytes(*s.plain)-framingBytes)
	}
	return size
}

// decode is the inverse of encode, for a reply whose vectors take at most limit bytes once unpacked.
func decode(data []byte, limit int64) (*ppgdpb.Reply, error) {
	reply := &ppgdpb.Reply{}
	if err := proto.Unmarshal(data, reply); err != nil {
		return nil, err
	}
	room := uint64(limit) / 8
	for _, s := range slotsOf(reply) {
		p := *s.packed
		if p == nil {
			continue
		}
		if p.GetLength() > room {
			return nil, fmt.Errorf("the reply unpacks to more than %d bytes", limit)
		}
		vector, err := unpack(p)
		if err != nil {
			return nil, err
		}
		*s.plain, *s.packed, room = vector, nil, room-p.GetLength()
	}
	return reply, nil
}
