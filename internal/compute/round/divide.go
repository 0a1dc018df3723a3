package round

import (
	"context"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/hugepage"
	"github.com/ppgd/ppgd/internal/human"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// RoundBytes is the size to which a fit divides its requests and their replies. Every worker holds a reply, so
// less would spare memory. But each round is a pass over the shards, which takes a worker of 10 GB about as long as
// receiving four such replies.
const RoundBytes = 256 << 20

// MaxQueryBytes bounds what cannot be divided, as every margin needs the whole point. It leaves 147 MB of a protocol
// buffer for the lists of shards.
const MaxQueryBytes = 2_000_000_000

// A Divider is a Runner that makes several rounds of a request which is too large for one. Queries do not
// influence one another, nor do the coordinates of a vector, so dividing changes no bit.
type Divider struct {
	runner   Runner
	features int
	bytes    int64
}

// A Bounded runner has workers whose memory may call for smaller rounds.
type Bounded interface {
	// RoundBytes returns the size that suits them now.
	RoundBytes() int64
}

// NewDivider returns a divider that keeps requests and replies to about so many bytes. A query whose point or
// Hessian is larger than that has a round to itself.
func NewDivider(runner Runner, features int, bytes int64) *Divider {
	return &Divider{runner, features, bytes}
}

// Run implements Runner.
func (d *Divider) Run(ctx context.Context, request *ppgdpb.Request) (*ppgdpb.Reply, error) {
	if workers, ok := d.runner.(Bounded); ok {
		d = NewDivider(d.runner, d.features, min(d.bytes, workers.RoundBytes()))
	}
	if d.fits(request) {
		return d.runner.Run(ctx, request)
	}
	whole := &ppgdpb.Reply{}
	for rest := request.GetQueries(); len(rest) > 0; {
		n := 1
		for n < len(rest) && d.fits(asking(request, rest[:n+1]...)) {
			n++
		}
		run := d.runner.Run
		part := asking(request, rest[:n]...)
		if !d.fits(part) {
			run = d.inPieces
		}
		reply, err := run(ctx, part)
		if err != nil {
			return nil, err
		}
		whole.Answers, rest = append(whole.Answers, reply.GetAnswers()...), rest[n:]
	}
	return whole, nil
}

func (d *Divider) fits(request *ppgdpb.Request) bool {
	var bytes int64
	for _, q := range request.GetQueries() {
		bytes += QueryBytes(len(q.GetIndex()), len(q.GetSet()))
	}
	return max(bytes, MaxReplyBytes(request, d.features)) <= d.bytes
}

// QueryBytes is about the encoded size of a query with so many coordinates in its point and in its set.
func QueryBytes(point, set int) int64 {
	const coordinateBytes, valueBytes = 5, 8 // A coordinate below 2^35 takes at most 5.
	return int64(point)*(coordinateBytes+valueBytes) + int64(set)*coordinateBytes
}

func asking(like *ppgdpb.Request, queries ...*ppgdpb.Query) *ppgdpb.Request {
	request := shallowCopy(like)
	request.Queries = queries
	return request
}

// inPieces answers a request of one query, with a round for each stretch of its gradient and its diagonal.
// The first round gives all the rest of the answer.
func (d *Divider) inPieces(ctx context.Context, request *ppgdpb.Request) (*ppgdpb.Reply, error) {
	q := request.GetQueries()[0]
	if point := len(q.GetIndex()); QueryBytes(point, len(q.GetSet())) > MaxQueryBytes {
		return nil, fault.Inputf("the model has grown to %s nonzero coefficients, which is more than can be sent to the workers: raise --lambda, or give --max-features",
			human.Count(point))
	}
	extent, from, to := ppgdpb.Extent_EXTENT_SET, 0, len(q.GetSet())
	if q.GetGradient() == ppgdpb.Extent_EXTENT_ALL || q.GetDiagonal() == ppgdpb.Extent_EXTENT_ALL {
		extent = ppgdpb.Extent_EXTENT_ALL
		from, to = Window(request.GetProblem(), q, d.features)
	} else if q.GetHessian() || q.GetHessianRow() > 0 || q.GetGradient() != extent && q.GetDiagonal() != extent {
		// The set is needed whole, or there is no vector to divide.
		return d.runner.Run(ctx, request)
	}
	stretch := max(int(d.bytes/8), 2)
	if q.GetGradient() == q.GetDiagonal() {
		stretch /= 2
	}
	var whole *ppgdpb.Reply
	for at := from; whole == nil || at < to; at += stretch {
		piece, end := shallowCopy(q), min(at+stretch, to)
		if extent == ppgdpb.Extent_EXTENT_ALL {
			piece.Window = &ppgdpb.Window{From: uint64(at), To: uint64(end)}
		} else {
			piece.Set = q.GetSet()[at:end]
		}
		piece.Hessian = piece.Hessian && whole == nil
		reply, err := d.runner.Run(ctx, asking(request, piece))
		if err != nil {
			return nil, err
		}
		if whole == nil {
			whole = reply
		}
		into, part := whole.Answers[0], reply.Answers[0]
		if q.GetGradient() == extent {
			into.Gradient = place(into.Gradient, to-from, at-from, part.Gradient)
		}
		if q.GetDiagonal() == extent {
			into.Diagonal = place(into.Diagonal, to-from, at-from, part.Diagonal)
		}
	}
	return whole, nil
}

// place copies a stretch into a vector of some length, which it makes for the first stretch.
func place(vector []float64, length, at int, stretch []float64) []float64 {
	if at == 0 {
		vector = hugepage.Make[float64](length, length)
	}
	copy(vector[at:], stretch)
	return vector
}

// shallowCopy returns a message that shares the lists of another, which may be long.
func shallowCopy[M proto.Message](message M) M {
	from := message.ProtoReflect()
	to := from.New()
	from.Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
		to.Set(field, value)
		return true
	})
	return to.Interface().(M)
}
