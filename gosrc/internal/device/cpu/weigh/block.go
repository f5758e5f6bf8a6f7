package weigh

import (
	"math"

	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/tape"
)

// block is the lanes of one group that go through a kernel together.
type block struct {
	tape   *tape.Tape
	lanes  []int32
	refs   []device.Ref
	vector bool
	offset int // the number of refs in the blocks before it
}

// thread is one thread's scratch: a tape's cells for either kernel, and one lane's partials.
type thread struct {
	numbers  []number
	quads    []quad
	partials []number
}

// evaluateBlock stores the lanes' log values and, going backward, a share for each ref.
func (b *batch) evaluateBlock(thread *thread, block *block, shares []float64) {
	t := block.tape
	if block.vector {
		b.playQuads(thread.quads, block)
	} else {
		b.playNumbers(thread.numbers, block)
	}
	for lane, place := range block.lanes {
		var value [1]number
		thread.read(value[:], []tape.Cell{t.Root}, block.vector, lane)
		put(&b.job.LogValues, int(place), value[0].log())
		if b.backward {
			if divisors := &b.job.LogDivisors; divisors.Len() > 0 {
				value[0] = fromLog(at(divisors, int(place)))
			}
			thread.read(thread.partials, t.Partials, block.vector, lane)
			b.share(shares[lane*t.Slots:], block.refs[lane*t.Slots:][:t.Slots], thread.partials, scaleOf(at(&b.job.Seeds, int(place)), value[0]))
		}
	}
}

func (b *batch) playNumbers(cells []number, block *block) {
	cells[tape.One], cells[tape.Zero] = one, zero
	for slot, ref := range block.refs {
		cells[int(tape.FirstLeaf)+slot] = b.weight(ref)
	}
	play(b.run, block.tape, b.stepsOf(block.tape), cells, addProducts)
}

// playQuads leaves in the idle lanes whatever an earlier block put there.
func (b *batch) playQuads(cells []quad, block *block) {
	cells[tape.One], cells[tape.Zero] = oneQuad, zeroQuad
	leaves := cells[tape.FirstLeaf:][:block.tape.Slots]
	for lane := range block.lanes {
		for slot, ref := range block.refs[lane*len(leaves):][:len(leaves)] {
			leaves[slot].set(lane, b.weight(ref))
		}
	}
	play(b.run, block.tape, b.stepsOf(block.tape), cells, b.vector)
}

// read copies one lane of some cells.
func (t *thread) read(out []number, cells []tape.Cell, vector bool, lane int) {
	out = out[:len(cells)]
	if !vector {
		for i, c := range cells {
			out[i] = t.numbers[c]
		}
		return
	}
	quads := t.quads
	for i, c := range cells {
		out[i] = quads[c].get(lane)
	}
}

// scaleOf returns a lane's seed divided by its value, or zero for a value of zero. Its
// mantissa is signed and not normalised.
func scaleOf(seed float64, value number) number {
	if value.isZero() {
		return zero
	}
	mantissa, exponent := math.Frexp(seed)
	return number{mantissa / value.mantissa, int64(exponent) - value.exponent}
}
