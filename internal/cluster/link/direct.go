package link

import (
	"context"
	"fmt"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	ppgdpb "github.com/ppgd/ppgd/proto"
)

// InProcess is the address to listen on for a worker whose leader is in the same process.
const InProcess = "in-process"

// residents holds the workers of this process by address, so that a leader finds them through etcd
// as it finds any other.
var residents = struct {
	sync.Mutex
	byAddress map[string]Service
	serial    int
}{byAddress: map[string]Service{}}

func settle(service Service) (address string, leave func()) {
	residents.Lock()
	defer residents.Unlock()
	residents.serial++
	address = fmt.Sprintf("%s:%d", InProcess, residents.serial)
	residents.byAddress[address] = service
	return address, func() {
		residents.Lock()
		defer residents.Unlock()
		delete(residents.byAddress, address)
	}
}

func resident(address string) Service {
	residents.Lock()
	defer residents.Unlock()
	return residents.byAddress[address]
}

// Direct tells whether a link stays within this process. Its errors are not worth a retry.
func Direct(l Link) bool {
	_, ok := l.(direct)
	return ok
}

// direct has no use for patience, as its worker cannot be replaced.
type direct struct{ service Service }

func (d direct) Greet(ctx context.Context, request *ppgdpb.GreetRequest, _ time.Duration) (*ppgdpb.GreetResponse, error) {
	return d.service.Greet(ctx, request)
}

func (d direct) Round(head *ppgdpb.RoundRequest, question *Question) func(context.Context, time.Duration) (Answer, error) {
	request := &ppgdpb.RoundRequest{Caller: head.Caller, Hold: head.Hold, Sum: head.Sum, Request: question.request, Relay: head.Relay}
	return func(ctx context.Context, _ time.Duration) (Answer, error) {
		start := time.Now()
		reply, receipt, err := d.service.Round(ctx, request)
		if err != nil {
			return Answer{}, err
		}
		answer := Answer{Reply: reply, Receipt: receipt, Bytes: int64(proto.Size(request) + encodedSize(reply) + proto.Size(receipt))}
		answer.timed(time.Since(start))
		return answer, question.check(head, answer)
	}
}

func (d direct) Convert(ctx context.Context, request *ppgdpb.ConvertRequest, _ time.Duration) ([]byte, error) {
	return d.service.Convert(ctx, request)
}

func (direct) Close() {}
