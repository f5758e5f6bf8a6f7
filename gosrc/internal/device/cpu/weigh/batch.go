package weigh

import (
	"math"
	"sync"
	"sync/atomic"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
)

const (
	// threadWork is the work, in terms, that earns a thread: about half a millisecond.
	// Less is done before a sleeping thread wins its core from PyTorch's spinning ones.
	threadWork = 400_000
	// leafWork is what a lane's leaf costs, in terms, to fetch and to differentiate.
	leafWork = 3
	// maxLoneCells is the largest tape on which a lone lane still takes the vector kernel.
	// Past it, moving three idle lanes through the cache costs more than the kernel gains.
	maxLoneCells = 1 << 15
)

// block is the lanes of one group that go through a kernel together.
type block struct {
	tape   *tape
	lanes  []int32
	refs   []device.Ref
	vector bool
	offset int // the number of refs in the blocks before it
}

// cells is one thread's values of a tape.
type cells struct {
	numbers []number
	quads   []quad
}

// batch is a job in progress. Its slices are kept for the next job.
type batch struct {
	account
	sources
	job      *device.CircuitJob
	vector   kernel[quad]
	backward bool

	blocks  []block
	threads []cells
	shares  []float64 // of the gradient, one for each ref
}

var batches = sync.Pool{New: func() any { return new(batch) }}

func openBatch(run *core.Run, job *device.CircuitJob, vector kernel[quad]) *batch {
	b := batches.Get().(*batch)
	b.account, b.job, b.vector, b.backward = account{run: run}, job, vector, job.Seeds.Len() > 0
	return b
}

func (b *batch) close() {
	b.account.close()
	if b.bytes <= maxKeptBytes {
		clear(b.blocks)
		b.account, b.job, b.list, b.blocks = account{}, nil, nil, b.blocks[:0]
		batches.Put(b)
	}
}

func (b *batch) evaluate() {
	onHost(b.job.LogValues, b.job.Seeds)
	b.load(&b.account, b.job.Sources)
	b.cut()
	threads := b.prepare()
	if threads == 1 {
		for i := range b.blocks {
			b.evaluateBlock(&b.threads[0], &b.blocks[i], b.shares)
			if b.backward {
				b.accumulate(b.blocks[i].refs, b.shares)
			}
		}
	} else {
		b.evaluateOnThreads(threads)
	}
	if b.backward {
		b.storeGradients()
	}
}

// evaluateOnThreads holds back all shares, to add them up in the order of one thread.
func (b *batch) evaluateOnThreads(threads int) {
	sharesOf := func(block *block) []float64 { return b.shares[min(block.offset, len(b.shares)):] }
	var next atomic.Int64
	b.run.Parallel(threads, func(_, thread int) {
		for i := int(next.Add(1)) - 1; i < len(b.blocks); i = int(next.Add(1)) - 1 {
			b.evaluateBlock(&b.threads[thread], &b.blocks[i], sharesOf(&b.blocks[i]))
		}
	})
	if b.backward {
		for i := range b.blocks {
			b.accumulate(b.blocks[i].refs, sharesOf(&b.blocks[i]))
		}
	}
}

// cut divides the groups into blocks.
func (b *batch) cut() {
	offset := 0
	for _, group := range b.job.Groups {
		t, charged := tapeOf(b.run, group.Circuit)
		b.bytes += charged
		if len(group.Refs) != len(group.Lanes)*t.slots {
			core.Throw(core.Errorf(core.Internal, "%d lanes of %d slots were given %d weights", len(group.Lanes), t.slots, len(group.Refs)))
		}
		for lanes, refs := group.Lanes, group.Refs; len(lanes) > 0; {
			vector, n := b.vector != nil && (len(lanes) > 1 || t.cells() <= maxLoneCells), 1
			if vector {
				n = min(len(lanes), quadLanes)
			}
			b.blocks = append(b.blocks, block{t, lanes[:n], refs[:n*t.slots], vector, offset})
			lanes, refs, offset = lanes[n:], refs[n*t.slots:], offset+n*t.slots
		}
	}
}

// prepare chooses the number of threads, and sizes the scratch.
func (b *batch) prepare() (threads int) {
	var work, numbers, quads, widest, refs int
	for i := range b.blocks {
		block := &b.blocks[i]
		steps := b.stepsOf(block.tape)
		work += int(block.tape.starts[steps]) + leafWork*len(block.refs)
		widest, refs = max(widest, len(block.refs)), refs+len(block.refs)
		if cells := int(block.tape.cellOf(steps)); block.vector {
			quads = max(quads, cells)
		} else {
			numbers = max(numbers, cells)
		}
	}
	// Further threads may take half of the memory that is left.
	room := (b.run.Budget.Limit() - b.run.Budget.Used()) / 2 / (1 + sizeOf[quad](quads) + sizeOf[number](numbers))
	threads = max(1, min(b.run.Threads, len(b.blocks), work/threadWork, int(room)))
	for len(b.threads) < threads {
		b.threads = append(b.threads, cells{})
	}
	for i := range threads {
		scratch(&b.account, &b.threads[i].numbers, numbers)
		scratch(&b.account, &b.threads[i].quads, quads)
	}
	if b.backward {
		if threads == 1 {
			refs = widest
		}
		scratch(&b.account, &b.shares, refs)
		scratch(&b.account, &b.gradient, len(b.weights))
		clear(b.gradient)
	}
	return threads
}

func (b *batch) stepsOf(t *tape) int {
	if b.backward {
		return t.steps()
	}
	return t.forward
}

// evaluateBlock stores the lanes' log values and, going backward, a share for each ref.
func (b *batch) evaluateBlock(cells *cells, block *block, shares []float64) {
	if block.vector {
		b.evaluateQuad(cells.quads, block, shares)
	} else {
		b.evaluateLane(cells.numbers, block, shares)
	}
}

func (b *batch) evaluateLane(cells []number, block *block, shares []float64) {
	t := block.tape
	cells[oneCell], cells[zeroCell] = one, zero
	for slot, ref := range block.refs {
		cells[int(firstLeaf)+slot] = b.weight(ref)
	}
	play(b.run, t, b.stepsOf(t), cells, addProducts)
	if scale := b.finishLane(block.lanes[0], cells[t.root]); b.backward {
		for slot, ref := range block.refs {
			shares[slot] = b.share(ref, cells[t.partials[slot]], scale)
		}
	}
}

// evaluateQuad leaves in the idle lanes whatever an earlier block put there, and never reads them.
func (b *batch) evaluateQuad(cells []quad, block *block, shares []float64) {
	t := block.tape
	cells[oneCell], cells[zeroCell] = broadcast(one), broadcast(zero)
	leaves := cells[firstLeaf:][:t.slots]
	for lane := range block.lanes {
		for slot, ref := range block.refs[lane*t.slots:][:t.slots] {
			leaves[slot].set(lane, b.weight(ref))
		}
	}
	play(b.run, t, b.stepsOf(t), cells, b.vector)
	for lane, place := range block.lanes {
		if scale := b.finishLane(place, cells[t.root].get(lane)); b.backward {
			shares := shares[lane*t.slots:][:t.slots]
			for slot, ref := range block.refs[lane*t.slots:][:t.slots] {
				shares[slot] = b.share(ref, cells[t.partials[slot]].get(lane), scale)
			}
		}
	}
}

// finishLane stores a lane's log value. It returns the lane's scale: its seed divided
// by its value, with a mantissa that is signed and not normalised.
func (b *batch) finishLane(place int32, value number) (scale number) {
	put(&b.job.LogValues, int(place), value.log())
	if !b.backward || value.isZero() {
		return zero
	}
	seed, exponent := math.Frexp(at(&b.job.Seeds, int(place)))
	return number{seed / value.mantissa, int64(exponent) - value.exponent}
}
