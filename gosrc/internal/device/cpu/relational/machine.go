package relational

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device/cpu/idset"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

// loop runs the rest of a pipeline on what is in the registers, and reports whether it had a solution.
type loop func() bool

// machine is a stage compiled into closures for one worker.
type machine struct {
	*worker
	stage *stage
	dict  *dictionary
	loop  loop

	codes  []uint32     // a register for each variable, and then for each constant
	values []core.Value // of variables, where expressions read and write them
	groups *grouping    // for a rule with aggregates

	part, parts int // the share of the outermost loop that is this machine's
	starts      int // tells apart the times that it ran, between which tables change

	// While compiling.
	bound    []bool
	boundAt  []int  // by variable, the step that binds it
	computed []bool // by variable: it is in values already
	lookups  []*ahead
	scanners []*scanner
	looping  bool // the outermost loop has been compiled
}

func compile(s *stage, w *worker) *machine {
	n := len(s.variant.rule.Vars)
	flags := make([]bool, 2*n)
	m := &machine{
		worker: w, stage: s, dict: &s.variant.ev.engine.codes,
		codes: make([]uint32, n, n+cacheLine/4), values: make([]core.Value, n, n+cacheLine/8),
		bound: flags[:n], computed: flags[n:], boundAt: make([]int, n),
	}
	m.loop = m.compileFrom(0)
	return m
}

// cacheLine is the padding that keeps two workers' registers apart.
const cacheLine = 64

func (m *machine) start(part, parts int) {
	m.part, m.parts = part, parts
	m.starts++
	m.loop()
}

// compileFrom returns the loop of the steps from one on.
func (m *machine) compileFrom(at int) loop {
	if at == len(m.stage.Steps) {
		return m.emitRow()
	}
	switch step := &m.stage.Steps[at]; step.Kind {
	case plan.Scan:
		return m.scan(at)
	case plan.Bind:
		return m.bind(at)
	case plan.Probe:
		return m.probe(step, m.after(at))
	default:
		return m.compute(at)
	}
}

// after compiles the steps that follow one.
func (m *machine) after(at int) loop {
	for v, bound := range m.bound {
		if !bound {
			m.boundAt[v] = at + 1
		}
	}
	m.stage.Steps[at].Mark(m.bound)
	return m.compileFrom(at + 1)
}

// register returns the place in codes of a variable or a constant.
func (m *machine) register(arg logic.Arg) int {
	if arg.IsVar() {
		return int(arg.Var)
	}
	m.codes = append(m.codes, m.dict.encode(m.Run, arg.Value))
	return len(m.codes) - 1
}

// setRegister returns the register of a layout's set column.
func (m *machine) setRegister(args []logic.Arg, column int) int {
	if column == plan.NoColumn {
		return m.register(logic.Const(0))
	}
	return m.register(args[column])
}

// outermost reports whether the loop being compiled is the first, which workers share.
func (m *machine) outermost(a plan.Access) bool {
	if m.looping {
		return false
	}
	m.looping = true
	m.stage.drive(a)
	return true
}

// share returns this machine's part of the n turns of a loop.
func (m *machine) share(outermost bool, n int) (from, to int) {
	if !outermost || m.parts == 1 {
		return 0, n
	}
	return n * m.part / m.parts, n * (m.part + 1) / m.parts
}

func (m *machine) probe(step *plan.JoinStep, next loop) loop {
	l, register, negated := m.newLookup(step.Access), m.setRegister(step.Access.Args, step.Access.Layout.Set), step.Negated
	return func() bool { return l.get(m).Has(m.codes[register]) != negated && next() }
}

// bind compiles a Bind. At the end of a pipeline its set is used whole where that is possible.
func (m *machine) bind(at int) loop {
	step, steps := &m.stage.Steps[at], m.stage.Steps
	values := m.newIntersection(step)
	if at == len(steps)-1 {
		if m.stage.copiesSet(step.Var) {
			return m.emitSet(values)
		} else if counts, bounds := m.stage.summarises(step.Var); counts {
			return m.emitCount(values)
		} else if bounds {
			return m.emitBounds(values, step.Var)
		}
	}
	outermost, once, buffer := m.outermost(step.Within[0]), at >= m.stage.Witness, idset.Buffer{Meter: &m.Meter}
	list := func() []uint32 {
		codes := buffer.IDs(values.set())
		from, to := m.share(outermost, len(codes))
		return codes[from:to]
	}
	if at == len(steps)-2 && m.stage.gathers(step.Var) {
		return m.emitGroups(list, step.Var, steps[at+1].Within[0])
	}
	next, register := m.after(at), int(step.Var)
	return func() (found bool) {
		for _, code := range list() {
			m.Run.Poll()
			m.codes[register] = code
			if found = next() || found; found && once {
				break
			}
		}
		return found
	}
}
