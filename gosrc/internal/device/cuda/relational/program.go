package relational

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device/cuda/driver"
	"pyxlog/gosrc/internal/logic"
)

var runFixpoint = driver.Kernel{Family: "fixpoint", Name: "fixpoint_run"}

// These are laid out and explained in kernels/program.cuh.
type (
	table struct {
		set     setView
		weights driver.Address
	}
	access struct{ source, columns, operands, keys, width uint32 }
	step   struct {
		kind         stepKind
		first, count uint32
		a, b         operand
		target       operand
		back         int32
	}
	pipeline struct {
		first, steps, outer, inner, counted      uint32
		resume                                   int32
		table, operands, rule, level, opening, _ uint32
	}
	programView struct {
		tables, indexes, pipelines, steps, accesses, operations, words, constants driver.Address
		registers, receipt, stop                                                  driver.Address
		pool                                                                      poolView
		tableCount, headCount, indexCount, pipelineCount                          uint32
		levels, lastRound, recursive, indexesGrow                                 uint32
	}

	operand  int32
	stepKind uint32
	status   uint32
)

const (
	scanAll stepKind = iota
	scanNew
	scanOutput
	join
	between
	equals
	probe // this and those that follow are no loops
	lack
	test
	screen
)

const (
	running status = iota
	complete
	full
	unending
)

// receipt is all that the host learns from a launch.
type receipt []uint32

// A receipt starts with a status, a verdict and a round; an extent is old, end and count.
const receiptHeader, extentSize = 3, 3

func (r receipt) status() status { return status(r[0]) }
func (r receipt) round() int     { return int(r[2]) }

func (r receipt) extent(table int) (old, end, count int) {
	words := r[receiptHeader+extentSize*table:]
	return int(words[0]), int(words[1]), int(words[2])
}

// program is one launch of the fixpoint kernel, while it is being put together.
type program struct {
	*evaluation
	scratch *driver.Scope // ends with the launch

	sources  []*relation // by table
	outputs  map[int]*set
	numbers  map[*relation]int
	helpers  map[int]helperKey
	rules    []*logic.Rule
	indexing indexing

	pipelines  []pipeline
	steps      []step
	accesses   []access
	operations []operation
	words      []operand
	constants  []core.Value
	registers  int // that a thread needs
	levels     int
}

func newProgram(ev *evaluation, heads []*set) *program {
	p := &program{
		evaluation: ev, scratch: ev.Begin(ev.Run), levels: 1,
		outputs: map[int]*set{}, numbers: map[*relation]int{}, helpers: map[int]helperKey{},
	}
	for _, head := range heads {
		p.output(head)
	}
	return p
}

// table returns the number of a relation, or of the set that it is part of.
func (p *program) table(r *relation) int {
	number, known := p.numbers[r]
	if !known {
		number, p.numbers[r], p.sources = len(p.sources), len(p.sources), append(p.sources, r)
	}
	return number
}

func (p *program) output(t *set) int {
	number := p.table(t.relation)
	p.outputs[number] = t
	return number
}

func (p *program) constant(v core.Value) operand {
	p.constants = append(p.constants, v)
	return ^operand(len(p.constants) - 1)
}

// list stores operands or columns, and returns where they start.
func (p *program) list(words []operand) uint32 {
	p.words = append(p.words, words...)
	return uint32(len(p.words) - len(words))
}

// run launches the program at a round, and waits for its receipt. Nothing is copied in between.
func (p *program) run(heads, round int, recursive bool) receipt {
	s, size := p.scratch, 0
	tables, r := make([]table, len(p.sources)), receipt{uint32(running), uint32(running), uint32(round)}
	for i, source := range p.sources {
		if t := p.outputs[i]; t != nil {
			tables[i], size = table{t.view(), t.weights.Address()}, max(size, t.capacity)
			r = append(r, uint32(t.old), uint32(t.end), uint32(t.n))
		} else {
			tables[i].set.rows, size = source.rows(), max(size, source.n)
			r = append(r, slices.Repeat([]uint32{uint32(source.n)}, extentSize)...)
		}
	}
	r = append(r, make([]uint32, len(p.rules))...)
	grid, result := p.grid(size), driver.Upload(s, r)
	indexes, grow := p.layIndexes()
	s.Launch(runFixpoint, grid, programView{
		tables: upload(s, tables), indexes: upload(s, indexes), pipelines: upload(s, p.pipelines),
		steps: upload(s, p.steps), accesses: upload(s, p.accesses), operations: upload(s, p.operations),
		words: upload(s, p.words), constants: upload(s, p.constants),
		registers: driver.Alloc[uint64](s, p.registers*grid.Blocks*grid.Threads).Address(),
		receipt:   result.Address(), stop: s.StopFlag(), pool: p.known.view,
		tableCount: uint32(len(tables)), headCount: uint32(heads), indexCount: uint32(len(indexes)),
		pipelineCount: uint32(len(p.pipelines)), levels: uint32(p.levels),
		lastRound: uint32(min(max(p.source.Settings.MaxIterations, 1), 1<<32-2)),
		recursive: flag(recursive), indexesGrow: flag(grow),
	}, round)
	result.Read(s, r)
	return r
}

func upload[T any](s *driver.Scope, values []T) driver.Address {
	return driver.Upload(s, values).Address()
}

// rowsPerThread sizes the grid by the largest table. Small tables get few threads, whose barriers are cheap.
const rowsPerThread = 8

func (p *program) grid(size int) driver.Grid {
	grid := p.Resident(runFixpoint)
	affordable := p.Room() / int64(8*driver.Block*(p.registers+1))
	grid.Blocks = max(1, min(grid.Blocks, size/(rowsPerThread*driver.Block), int(affordable)))
	grid.Threads = driver.ThreadsFor(size / rowsPerThread)
	return grid
}

// warned returns the rules whose arithmetic had no value.
func (p *program) warned(r receipt) (rules []*logic.Rule) {
	for i, word := range r[len(r)-len(p.rules):] {
		if word != 0 {
			rules = append(rules, p.rules[i])
		}
	}
	return rules
}
