// Package replay checks the claims of a certificate on a GPU, with kernels/replay.cu.
//
// Claims are taken in order and none is dropped once taken, so the claim that it
// reports is the first that fails, as on the host.
package replay

import (
	"math"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device/cuda/driver"
	"pyxlog/gosrc/internal/proof"
)

var replayClaims = driver.Kernel{Family: "replay", Name: "replay_claims"}

// Each worker has an entry for every variable. Clearing this many entries costs about
// as much as one instruction does, so a short proof of a large formula gets few workers.
const entriesPerInstruction = 32

type job struct {
	claims, items, ops, starts, lits, marks, siblings driver.Address
	entries, receipt, stop                            driver.Address
	claimCount, workers, definitions, outcomes        int32
}

type replayer struct{ gpu *driver.GPU }

// New returns the replayer.
func New(gpu *driver.GPU) proof.Replayer { return replayer{gpu} }

func (r replayer) Replay(run *core.Run, cnf *proof.CNF, p *proof.Proof) (failed int, err error) {
	defer core.Catch(&err)
	s := r.gpu.Begin(run)
	defer s.End()

	receipt := driver.Upload(s, []uint32{math.MaxUint32, 0})
	j := job{
		claims: driver.Upload(s, p.Claims).Address(), items: driver.Upload(s, p.Items).Address(), ops: driver.Upload(s, p.Ops).Address(),
		starts: driver.Upload(s, cnf.Starts).Address(), lits: driver.Upload(s, cnf.Lits).Address(),
		marks: driver.Upload(s, cnf.Marks).Address(), siblings: driver.Upload(s, cnf.Siblings).Address(),
		receipt: receipt.Address(), stop: s.StopFlag(),
		claimCount: int32(len(p.Claims)), definitions: cnf.Definitions, outcomes: cnf.Outcomes,
	}
	entries := min(entriesPerInstruction*(len(p.Ops)+len(p.Items)), int(s.Room()/8))
	workers := max(1, min(s.Over(len(p.Claims)).Blocks*driver.Block, len(p.Claims), entries/max(cnf.Vars, 1)))
	j.workers, j.entries = int32(workers), driver.Zeros[uint64](s, workers*cnf.Vars).Address()

	// Neighbouring claims take different paths, so warps are spread over the multiprocessors.
	s.Launch(replayClaims, driver.Grid{Blocks: (workers + driver.Warp - 1) / driver.Warp, Threads: driver.Warp}, j)
	return int(int32(receipt.At(s, 0))), nil
}
