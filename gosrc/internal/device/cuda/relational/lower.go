package relational

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

// loopRegisters hold a loop's place among its answers.
const loopRegisters = 3

// lowering turns a variant's plan into pipelines. It keeps the plan's order, but a row is a unit
// here: outside a multiway join, an atom binds all its variables when the plan first touches it.
type lowering struct {
	*program
	*variant
	uses     []int // by variable, in the whole rule
	bound    []bool
	operands []operand // by bound variable
	placed   map[*logic.Literal]bool

	// These describe the pipeline in hand.
	level   int
	begin   int     // its first step
	next    operand // its first free register
	loops   []int32
	guarded int // the steps up to the last that may warn
}

func newLowering(p *program, v *variant) *lowering {
	n := len(v.rule.Vars)
	return &lowering{
		program: p, variant: v, begin: len(p.steps), uses: plan.CountUses(v.rule),
		bound: make([]bool, n), operands: make([]operand, n), placed: map[*logic.Literal]bool{},
	}
}

func (w *lowering) follow(planned *plan.Join) {
	if w.first != plan.NoLiteral {
		l := &w.rule.Body[w.first]
		w.placed[l] = true
		w.addScan(w.scan, w.fresh, l.Args, w.reading(l))
	}
	for i, part := range planned.Pipelines {
		if i > 0 {
			w.passOn()
		}
		for _, s := range part.Steps {
			w.Run.Poll()
			switch s.Kind {
			case plan.Scan, plan.Probe:
				w.joinAll(w.unplaced(s.Access))
			case plan.Bind:
				w.bindVariable(&s, planned.Multiway)
			default:
				w.compute(s.Literal, s.Kind == plan.Screen, s.Joined)
			}
		}
	}
	w.finish(w.out, w.head)
}

// unplaced returns the atoms of some accesses, but for those that are dealt with already.
func (w *lowering) unplaced(accesses ...plan.Access) (atoms []*logic.Literal) {
	for _, a := range accesses {
		if a.Literal != plan.Helper && !w.placed[&w.rule.Body[a.Literal]] {
			atoms = append(atoms, &w.rule.Body[a.Literal])
		}
	}
	return atoms
}

func (w *lowering) bindVariable(s *plan.JoinStep, multiway bool) {
	switch atoms := w.unplaced(s.Within...); {
	case w.bound[s.Var]:
		for _, l := range atoms {
			w.addProbe(l)
		}
	case multiway || len(atoms) > 1:
		w.intersect(s.Var, atoms)
	default:
		w.joinAll(atoms)
	}
	w.joinAll(w.unplaced(s.Without...))
	for _, l := range s.Tests {
		w.compute(l, false, false)
	}
}

// selection is the columns of an atom that matter, the known ones first.
type selection struct {
	columns []operand
	keys    int
}

func (w *lowering) reading(l *logic.Literal) (r selection) {
	var unknown []operand
	for column, arg := range l.Args {
		if arg.Known(w.bound) {
			r.columns = append(r.columns, operand(column))
		} else if !l.Negated && (w.uses[arg.Var] > 1 || len(w.rule.Aggregations) > 0) {
			unknown = append(unknown, operand(column))
		}
	}
	return selection{append(r.columns, unknown...), len(r.columns)}
}

// joinAll places whole atoms.
func (w *lowering) joinAll(atoms []*logic.Literal) {
	for _, l := range atoms {
		r := w.reading(l)
		repeats := len(r.columns) < len(l.Args) && len(w.rule.Body) > 1 // a scan would give some answers twice
		switch w.placed[l] = true; {
		case r.keys == len(r.columns):
			w.addProbe(l)
		case !repeats && (r.keys == 0 || len(w.loops) == 0):
			w.addScan(scanAll, w.input(l.Pred), l.Args, r)
		default:
			s := w.addStep(join, len(w.accesses), 1)
			w.addAccess(w.index(w.input(l.Pred), r.columns, r.keys, false), l.Args, r)
			s.a = operand(flag(int(w.next-s.target) == len(r.columns)-r.keys))
		}
	}
}

// intersect binds a variable to the values that all the atoms allow.
func (w *lowering) intersect(v logic.Var, atoms []*logic.Literal) {
	selections := make([]selection, len(atoms))
	for i, l := range atoms {
		r := w.reading(l)
		w.placed[l] = len(r.columns) == r.keys+1
		column := slices.IndexFunc(l.Args, func(arg logic.Arg) bool { return arg.Var == v })
		selections[i] = selection{append(r.columns[:r.keys], operand(column)), r.keys}
	}
	w.addStep(join, len(w.accesses), len(atoms)).a = 1
	for i, l := range atoms {
		r := selections[i]
		w.addAccess(w.index(w.input(l.Pred), r.columns, r.keys, len(atoms) > 1), l.Args, r)
	}
}

// addProbe tests the known columns of an atom.
func (w *lowering) addProbe(l *logic.Literal) {
	r, kind := w.reading(l), probe
	if w.placed[l] = r.keys == len(r.columns); l.Negated {
		kind = lack
	}
	if r.columns = r.columns[:r.keys]; !w.empty(l.Pred) {
		w.addStep(kind, len(w.accesses), 1)
		w.addAccess(w.index(w.input(l.Pred), r.columns, r.keys, true), l.Args, r)
	}
}

func (w *lowering) addScan(kind stepKind, source *relation, args []logic.Arg, r selection) {
	w.addStep(kind, len(w.accesses), 1)
	w.addAccess(uint32(w.table(source)), args, selection{r.columns, 0})
}

// addAccess gives each unbound variable among the columns the next register.
func (w *lowering) addAccess(source uint32, args []logic.Arg, r selection) {
	operands := make([]operand, len(r.columns))
	for i, column := range r.columns {
		if !args[column].Known(w.bound) {
			w.bind(args[column].Var, w.newRegister())
		}
		operands[i] = w.operandOf(args[column])
	}
	w.accesses = append(w.accesses, access{source, w.list(r.columns), w.list(operands), uint32(r.keys), uint32(len(operands))})
}

// addStep appends a step, which the caller may fill in until the next is added.
func (w *lowering) addStep(kind stepKind, first, count int) *step {
	s := step{kind: kind, first: uint32(first), count: uint32(count), back: w.loopBefore(len(w.steps) - w.begin)}
	if kind < probe {
		w.next, w.loops = w.next+loopRegisters, append(w.loops, int32(len(w.steps)-w.begin))
	}
	s.target = w.next
	w.steps = append(w.steps, s)
	return &w.steps[len(w.steps)-1]
}

// loopBefore returns the last loop among the first n steps, or -1.
func (w *lowering) loopBefore(n int) int32 {
	if i, _ := slices.BinarySearch(w.loops, int32(n)); i > 0 {
		return w.loops[i-1]
	}
	return -1
}

func (w *lowering) newRegister() operand {
	w.next++
	return w.next - 1
}

func (w *lowering) bind(v logic.Var, to operand) { w.bound[v], w.operands[v] = true, to }

func (w *lowering) operandOf(arg logic.Arg) operand {
	if arg.IsVar() {
		return w.operands[arg.Var]
	}
	return w.constant(arg.Value)
}

// passOn ends the pipeline in a table of the variables that are still needed, and starts the next from it.
func (w *lowering) passOn() {
	needed := w.rule.Head.Vars(nil)
	for i := range w.rule.Body {
		if l := &w.rule.Body[i]; !w.placed[l] {
			needed = l.Vars(needed)
		}
	}
	var args []logic.Arg
	var types []core.Type
	var all selection
	for _, v := range slices.Compact(slices.Sorted(slices.Values(needed))) {
		if w.bound[v] {
			all.columns = append(all.columns, operand(len(args)))
			args, types = append(args, logic.Arg{Var: v}), append(types, w.rule.Vars[v].Type)
		}
	}
	helper := w.newHelper(helperKey{w.variantKey, w.level}, types)
	w.finish(helper, args)
	clear(w.bound)
	w.level, w.begin, w.next, w.loops, w.guarded = w.level+1, len(w.steps), 0, nil, 0
	w.addScan(scanOutput, helper.relation, args, all)
}

// finish makes a pipeline of the steps. Past those that decide the row or may warn, one solution
// is enough; or if solutions are weighed, a last join that decides nothing is only counted.
func (w *lowering) finish(out *set, head []logic.Arg) {
	operands, last := make([]operand, len(head)), operand(-1)
	for i, arg := range head {
		operands[i] = w.operandOf(arg)
		last = max(last, operands[i])
	}
	steps := w.steps[w.begin:]
	n := len(steps)
	needed, counted := n, n
	for needed > w.guarded && steps[needed-1].target > last {
		needed--
	}
	if out.weights.Len() > 0 {
		if needed < n && steps[n-1].kind == join && len(w.loops) > 1 {
			counted--
		}
		needed = counted
	}
	shared := [2]uint32{uint32(n), uint32(n)}
	for i, loop := range w.loops[:min(len(w.loops), len(shared))] {
		if i == 0 || int(loop) < needed {
			shared[i] = uint32(loop)
		}
	}
	w.registers = max(w.registers, int(w.next))
	w.pipelines = append(w.pipelines, pipeline{
		first: uint32(w.begin), steps: uint32(n), outer: shared[0], inner: shared[1], counted: uint32(counted),
		resume: w.loopBefore(needed), table: uint32(w.output(out)), operands: w.list(operands),
		rule: uint32(len(w.rules) - 1), level: uint32(w.level), opening: flag(w.scan == scanAll),
	})
}
