package pool

import (
	"fmt"
	"slices"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/ppgd/ppgd/internal/data/dataset"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// A worker of the first release skips the fields of a request that it does not know, and would return
// sound-looking sums of something else. So it serves a job only until the job asks for something new.

// The last field of each message, and the losses, that the first release knew.
const lastRequestField, lastProblemField, lastQueryField = 2, 6, 13

var releasedLosses = []string{"logistic", "squared", "huber", "poisson", "squared-hinge", "multinomial"}

func tooOld(what string) error {
	return fmt.Errorf("its release of ppgd lacks what this job needs (%s): give it the coordinator's release", what)
}

// checkReleaseReads reports whether the first release reads a job's shards.
func checkReleaseReads(data dataset.Data) error {
	for _, set := range data {
		if set.Manifest.Format > 1 {
			return tooOld(fmt.Sprint("shards of format ", set.Manifest.Format))
		}
	}
	return nil
}

// checkReleaseAnswers reports whether the first release knows all of a request.
func checkReleaseAnswers(request *ppgdpb.Request) (err error) {
	if loss := request.GetProblem().GetLoss(); !slices.Contains(releasedLosses, loss) {
		return tooOld("the " + loss + " loss")
	}
	check := func(message protoreflect.Message, last protoreflect.FieldNumber) {
		message.Range(func(field protoreflect.FieldDescriptor, _ protoreflect.Value) bool {
			if field.Number() > last {
				err = tooOld(string(field.FullName()))
			}
			return err == nil
		})
	}
	check(request.ProtoReflect(), lastRequestField)
	check(request.GetProblem().ProtoReflect(), lastProblemField)
	for _, query := range request.GetQueries() {
		check(query.ProtoReflect(), lastQueryField)
	}
	return err
}

// retireOutgrown does without the workers of the first release, from the first request that is beyond them.
func (p *Pool) retireOutgrown(request *ppgdpb.Request) {
	if p.outgrown != nil {
		return
	}
	if p.outgrown = checkReleaseAnswers(request); p.outgrown == nil {
		return
	}
	for id, peer := range p.peers {
		if peer.Protocol == 0 && peer.err == nil {
			peer.err, peer.failing = p.outgrown, false
			p.trouble.last = peer.blame(peer.err)
			p.table.Leave(id)
		}
	}
}
