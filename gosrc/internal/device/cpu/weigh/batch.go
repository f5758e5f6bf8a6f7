package weigh

import (
	"sync/atomic"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/tape"
)

const (
	// threadWork is the work, in terms, that earns a thread: about half a millisecond.
	// Less is done before a sleeping thread wins its core from PyTorch's spinning ones.
	threadWork = 400_000
	// leafWork is what a lane's leaf costs, in terms, to fetch and to differentiate.
	leafWork = 3
	// convertWork is what converting one value of a source costs, in terms.
	convertWork = 4
	// maxLoneCells is the largest tape on which a lone lane still takes the vector kernel.
	// Past it, moving three idle lanes through the cache costs more than the kernel gains.
	maxLoneCells = 1 << 15
)

// batch is a job in progress. Its slices are kept for the next job.
type batch struct {
	account
	sources
	kept     *kept
	job      *device.CircuitJob
	vector   kernel[quad]
	backward bool

	blocks  []block
	threads []thread
	shares  []float64 // of the gradient, one for each ref
}

func (k *kept) openBatch(run *core.Run, job *device.CircuitJob, vector kernel[quad]) *batch {
	b, found := k.workspace.Take(struct{}{})
	if !found {
		b = &batch{kept: k}
	}
	b.account, b.job, b.vector, b.backward = account{run: run}, job, vector, job.Seeds.Len() > 0
	return b
}

func (b *batch) close() {
	b.account.close()
	if bytes := b.held(); bytes <= maxWorkspaceBytes {
		clear(b.blocks)
		b.account, b.job, b.list, b.blocks = account{}, nil, nil, b.blocks[:0]
		b.kept.workspace.Put(struct{}{}, b, bytes)
	}
}

// held is the memory of the batch's slices, which earlier jobs may have made larger than this one needs.
func (b *batch) held() int64 {
	bytes := sizeOf[block](cap(b.blocks)) + sizeOf[number](cap(b.weights)) + sizeOf[float64](cap(b.shares)+cap(b.gradient)) + int64(cap(b.logs))
	for _, t := range b.threads {
		bytes += sizeOf[number](cap(t.numbers)+cap(t.partials)) + sizeOf[quad](cap(t.quads))
	}
	return bytes
}

func (b *batch) evaluate() {
	onHost(b.job.LogValues, b.job.Seeds, b.job.LogDivisors)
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
	b.run.Parallel(threads, func(_, task int) {
		for i := int(next.Add(1)) - 1; i < len(b.blocks); i = int(next.Add(1)) - 1 {
			b.evaluateBlock(&b.threads[task], &b.blocks[i], sharesOf(&b.blocks[i]))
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
		t := b.kept.tapeOf(&b.account, group.Circuit)
		if len(group.Refs) != len(group.Lanes)*t.Slots {
			core.Throw(core.Errorf(core.Internal, "%d lanes of %d slots were given %d weights", len(group.Lanes), t.Slots, len(group.Refs)))
		}
		b.charge(sizeOf[block](len(group.Lanes)))
		for lanes, refs := group.Lanes, group.Refs; len(lanes) > 0; {
			vector, n := b.vector != nil && (len(lanes) > 1 || t.Cells() <= maxLoneCells), 1
			if vector {
				n = min(len(lanes), quadLanes)
			}
			b.blocks = append(b.blocks, block{t, lanes[:n], refs[:n*t.Slots], vector, offset})
			lanes, refs, offset = lanes[n:], refs[n*t.Slots:], offset+n*t.Slots
		}
	}
}

// prepare chooses the number of threads, and sizes the scratch.
func (b *batch) prepare() (threads int) {
	var work, numbers, quads, slots, refs int
	for i := range b.blocks {
		block := &b.blocks[i]
		steps := b.stepsOf(block.tape)
		work += int(block.tape.Starts[steps]) + leafWork*len(block.refs)
		slots, refs = max(slots, block.tape.Slots), refs+len(block.refs)
		if cells := int(block.tape.CellOf(steps)); block.vector {
			quads = max(quads, cells)
		} else {
			numbers = max(numbers, cells)
		}
	}
	// Further threads may take half of the memory that is left.
	room := (b.run.Budget.Limit() - b.run.Budget.Used()) / 2 / (1 + sizeOf[quad](quads) + sizeOf[number](numbers))
	threads = max(1, min(b.run.Threads, len(b.blocks), work/threadWork, int(room)))
	for len(b.threads) < threads {
		b.threads = append(b.threads, thread{})
	}
	for i := range threads {
		scratch(&b.account, &b.threads[i].numbers, numbers)
		scratch(&b.account, &b.threads[i].quads, quads)
		scratch(&b.account, &b.threads[i].partials, slots)
	}
	if b.backward {
		if threads == 1 {
			refs = min(refs, quadLanes*slots)
		}
		scratch(&b.account, &b.shares, refs)
		scratch(&b.account, &b.gradient, len(b.weights))
		clear(b.gradient)
	}
	return threads
}

func (b *batch) stepsOf(t *tape.Tape) int {
	if b.backward {
		return t.Steps()
	}
	return t.Forward
}
