package weigh

import (
	"context"
	"runtime"
	"weak"

	"pyxlog/gosrc/internal/circuit"
	"pyxlog/gosrc/internal/circuit/flat"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device/cuda/driver"
	"pyxlog/gosrc/internal/device/tape"
)

// maxKeptBytes bounds the programs that stay on the device between calls, when they are
// in no run's budget. Past it, a program is uploaded for each call.
const maxKeptBytes = 512 << 20

// code is the kernel's Program.
type code struct {
	terms, starts, levels, partials driver.Address
	slots                           int32
	root                            tape.Cell
}

// extent is how much of a program a pass runs.
type extent struct{ depth, cells int }

// program is a circuit's tape on the device, with its steps sorted by level. The levels
// of the value come before those of the partials.
type program struct {
	code
	forward, both extent
	memory        driver.Buffer[int32]
}

// programOf returns the circuit's program, which lasts as long as the scope or the circuit.
func (e *evaluator) programOf(s *driver.Scope, c *circuit.Circuit) *program {
	key := weak.Make(c)
	if kept, ok := e.programs.Load(key); ok {
		return kept.(*program)
	}
	t := tape.Record(s.Run, c)
	defer s.Run.Release(t.Bytes())
	copies := t.Bytes() + 16*int64(t.Cells())
	s.Run.Charge(copies)
	defer s.Run.Release(copies)

	sorted := byLevel(t)
	if 4*int64(len(sorted.words)) > e.kept.Limit()-e.kept.Used() {
		return sorted.upload(s)
	}
	keeper := core.NewRun(context.Background(), e.kept, 1)
	defer keeper.End()
	lasting := e.gpu.Begin(keeper)
	defer lasting.End()
	p := sorted.upload(lasting)
	if other, raced := e.programs.LoadOrStore(key, p); raced {
		return other.(*program)
	}
	p.memory.Retain()
	runtime.AddCleanup(c, func(key any) {
		e.programs.Delete(key)
		p.memory.Release()
	}, any(key))
	return p
}

// levelled is a program on the host, with its arrays end to end and their offsets as addresses.
type levelled struct {
	program
	words []int32
}

func (l *levelled) upload(s *driver.Scope) *program {
	p := l.program
	p.memory = driver.Upload(s, l.words)
	for _, at := range []*driver.Address{&p.terms, &p.starts, &p.levels, &p.partials} {
		*at += p.memory.Address()
	}
	return &p
}

// add appends an array, and returns its offset.
func (l *levelled) add(words []int32) driver.Address {
	l.words = append(l.words, words...)
	return driver.Address(4 * (len(l.words) - len(words)))
}

// levelsOf groups the steps by the longest way to them from a leaf.
func levelsOf(t *tape.Tape) (steps flat.Lists[int32], forward, depth int32) {
	above := make([]int32, t.Cells()) // one more than the level of a cell's step
	for step := range t.Steps() {
		level := forward
		for _, term := range t.Terms[t.Starts[step]:t.Starts[step+1]] {
			level = max(level, above[term.A], above[term.B])
		}
		above[t.CellOf(step)], depth = level+1, max(depth, level+1)
		if step+1 == t.Forward {
			forward = depth
		}
	}
	return flat.Collect(int(depth), func(add func(level, step int32)) {
		for step := range t.Steps() {
			add(above[t.CellOf(step)]-1, int32(step))
		}
	}), forward, depth
}

func byLevel(t *tape.Tape) *levelled {
	steps, forward, depth := levelsOf(t)
	l := &levelled{words: make([]int32, 0, 2*len(t.Terms)+t.Steps()+int(depth)+t.Slots+2)}
	moved := make([]int32, t.Cells())
	for cell := range t.CellOf(0) {
		moved[cell] = int32(cell)
	}
	starts, levels := append(make([]int32, 0, t.Steps()+1), 0), []int32{0}
	for level := range depth {
		for _, step := range steps.Of(level) {
			moved[t.CellOf(int(step))] = int32(t.CellOf(len(starts) - 1))
			for _, term := range t.Terms[t.Starts[step]:t.Starts[step+1]] {
				l.words = append(l.words, moved[term.A], moved[term.B])
			}
			starts = append(starts, int32(len(l.words)/2))
		}
		levels = append(levels, int32(len(starts)-1))
	}
	partials := make([]int32, t.Slots)
	for slot, cell := range t.Partials {
		partials[slot] = moved[cell]
	}
	l.code = code{starts: l.add(starts), levels: l.add(levels), partials: l.add(partials), slots: int32(t.Slots), root: tape.Cell(moved[t.Root])}
	l.forward = extent{int(forward), int(t.CellOf(t.Forward))}
	l.both = extent{int(depth), t.Cells()}
	return l
}
