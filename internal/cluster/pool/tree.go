package pool

import (
	"log/slog"
	"slices"
	"time"

	"github.com/ppgd/ppgd/internal/cluster/assign"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// relayOf returns what a worker must know to make the branches of its call, or nil if there are none.
func (p *Pool) relayOf(call *assign.Call) *ppgdpb.Relay {
	if len(call.Branches) == 0 {
		return nil
	}
	return &ppgdpb.Relay{Branches: branchesOf(call), Features: uint64(p.data.Training().Features), TlsServerName: p.config.Dialer.ServerName()}
}

func branchesOf(call *assign.Call) (branches []*ppgdpb.Branch) {
	for _, c := range call.Branches {
		branch := &ppgdpb.Branch{Worker: c.Worker, Hold: c.Hold, PatienceMillis: uint64(c.Patience.Milliseconds()), Branches: branchesOf(c)}
		if !slices.Equal(c.Sum, c.Hold) {
			branch.Sum = c.Sum
		}
		branches = append(branches, branch)
	}
	return branches
}

// answerOf returns what the table needs to know of a call that succeeded. A worker is timed without
// its wait for the workers below it.
func answerOf(receipt *ppgdpb.Receipt) *assign.Answer {
	answer := &assign.Answer{
		Took:     time.Duration(receipt.GetTookMicros()-receipt.GetWaitedMicros()) * time.Microsecond,
		Branches: make([]*assign.Answer, len(receipt.GetBranches())),
	}
	if served := receipt.GetServedMicros(); served > 0 && served < receipt.GetTookMicros() {
		answer.Link = time.Duration(receipt.GetTookMicros()-served) * time.Microsecond
	}
	for k, branch := range receipt.GetBranches() {
		if branch.GetFailure() == "" {
			answer.Branches[k] = answerOf(branch)
		}
	}
	return answer
}

// logMisses tells of each worker that another got no answer from, once until one does.
func (p *Pool) logMisses(call *assign.Call, receipt *ppgdpb.Receipt) {
	for k, r := range receipt.GetBranches() {
		branch, missed := call.Branches[k], r.GetFailure() != ""
		if from, to := p.peers[call.Worker], p.peers[branch.Worker]; from != nil && to != nil && !to.Draining && to.missed != missed {
			if to.missed = missed; missed {
				slog.Warn("a worker got no answer from another; calling that one directly", "worker", to.Address, "from", from.Address, "cause", r.GetFailure())
			} else {
				slog.Info("worker answers other workers again", "worker", to.Address)
			}
		}
		if !missed {
			p.logMisses(branch, r)
		}
	}
}
