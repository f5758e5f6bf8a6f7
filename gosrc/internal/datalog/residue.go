package datalog

import (
	"slices"
	"strings"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

// cellBytes is what grounding and solving hold for each value of an instance or of an atom.
const cellBytes = 64

// residue is the ground instances of a step's rules, with only the literals that are still open:
// those over its heads, and over what it reads that has undefined rows.
type residue struct {
	*engine
	m      *model
	step   *plan.Step
	upper  relations
	named  map[logic.PredID]logic.PredID // each open predicate, by its own name and by its shadow's
	atoms  map[view]*atomTable
	ground groundProgram
	held   int64 // bytes charged
}

// view is an open predicate without the columns that a negation leaves to wildcards.
type view struct {
	pred    logic.PredID
	columns string // a byte for each, which is 1 if it is kept
}

// atomTable numbers the possible rows of a view as atoms, from first on.
type atomTable struct {
	core.RowSet
	first atom
}

func (t *atomTable) find(row []core.Value) (atom, bool) {
	number, found := t.Find(row)
	return t.first + atom(number), found
}

// settle finishes an alternation on the ground instances of its rules, in time that follows their
// number however long its chains of negations are. It changes nothing and reports false if there
// are more than affordable, or if they do not fit the budget.
func (e *engine) settle(m *model, step *plan.Step, upper relations, affordable int64) bool {
	r := &residue{engine: e, m: m, step: step, upper: upper, named: map[logic.PredID]logic.PredID{}, atoms: map[view]*atomTable{}}
	defer func() { e.run.Release(r.held) }()
	results := make(relations, 2*len(step.Heads))
	defer results.release()
	settled, err := r.solve(min(affordable, maxGroundSize), results)
	if err != nil && core.AsError(err).Code != core.ResourceExhausted {
		core.Throw(err)
	}
	for i := 0; settled && i < len(step.Heads); i++ {
		m.rows.set(step.Heads[i], retain(results[2*i]))
		upper.set(step.Heads[i], retain(results[2*i+1]))
	}
	return settled
}

// solve gives results the true and the possible rows of each head in turn.
func (r *residue) solve(affordable int64, results relations) (settled bool, err error) {
	defer core.Catch(&err)
	r.findOpen()
	for _, rule := range r.step.Stratum.Rules {
		if affordable -= r.instantiate(rule, affordable); affordable < 0 {
			return false, nil
		}
	}
	for _, p := range r.step.Heads {
		r.whole(p)
	}
	truths := r.ground.solve(r.run)
	for i, p := range r.step.Heads {
		atoms, sure, possible := r.whole(p), core.NewTable(r.m.types(p)), core.NewTable(r.m.types(p))
		for number := range int32(atoms.Len()) {
			r.run.Poll()
			switch truths[atoms.first+atom(number)] {
			case isTrue:
				sure.Append(atoms.Row(number))
			case undefined:
				possible.Append(atoms.Row(number))
			}
		}
		results[2*i] = r.load(sure)
		results[2*i+1] = r.load(possible)
		results.set(logic.PredID(2*i+1), r.union(results[2*i], results[2*i+1]))
	}
	return true, nil
}

func (r *residue) findOpen() {
	for _, p := range r.step.Heads {
		r.named[p] = p
	}
	for _, p := range r.step.Reads {
		if r.m.possible[p] != nil {
			r.named[p] = p
		}
	}
	for _, shadow := range r.step.Shadows {
		if _, open := r.named[shadow.Pred]; open {
			r.named[shadow.Name] = shadow.Pred
		}
	}
}

func (r *residue) charge(cells int64) {
	r.run.Charge(cells * cellBytes)
	r.held += cells * cellBytes
}

// rowsOf calls visit with each row of a relation.
func (r *residue) rowsOf(rel device.Relation, visit func(row []core.Value)) {
	if size(rel) == 0 {
		return
	}
	r.charge(size(rel) * int64(1+len(rel.Types())))
	table := r.read(rel, rel.Types(), r.m.plan.Program.Pool, -1)
	var row []core.Value
	for i := range table.Rows {
		r.run.Poll()
		row = table.Row(row[:0], i)
		visit(row)
	}
}

// whole returns the atoms of an open predicate. Those that are known to be true are facts,
// and an undefined one that the step only reads holds if it does not.
func (r *residue) whole(p logic.PredID) *atomTable {
	atoms := r.atoms[view{pred: p}]
	if atoms != nil {
		return atoms
	}
	atoms = &atomTable{first: r.ground.atoms}
	r.atoms[view{pred: p}] = atoms
	_, isHead := slices.BinarySearch(r.step.Heads, p)
	r.rowsOf(r.m.rows[p], func(row []core.Value) {
		number, _ := atoms.Add(row)
		r.ground.add(atoms.first+atom(number), nil)
	})
	r.rowsOf(r.upper[p], func(row []core.Value) {
		if number, fresh := atoms.Add(row); fresh && !isHead {
			a := atoms.first + atom(number)
			r.ground.add(a, []condition{a.fails()})
		}
	})
	r.ground.atoms += atom(atoms.Len())
	return atoms
}

// narrowed returns the atoms of a view, each of which holds if some row under it does.
func (r *residue) narrowed(v view) *atomTable {
	whole := r.whole(v.pred)
	if !strings.Contains(v.columns, "\x00") {
		return whole
	}
	atoms := r.atoms[v]
	if atoms != nil {
		return atoms
	}
	r.charge(int64(whole.Len() * len(v.columns)))
	atoms = &atomTable{first: r.ground.atoms}
	var row []core.Value
	for under := range int32(whole.Len()) {
		r.run.Poll()
		row = row[:0]
		for i, value := range whole.Row(under) {
			if v.columns[i] == 1 {
				row = append(row, value)
			}
		}
		number, _ := atoms.Add(row)
		r.ground.add(atoms.first+atom(number), []condition{(whole.first + atom(under)).holds()})
	}
	r.atoms[v], r.ground.atoms = atoms, r.ground.atoms+atom(atoms.Len())
	return atoms
}
