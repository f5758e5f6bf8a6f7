package ground

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/prop"
)

// builder walks back from the goals through the kept solutions. Every atom that it
// has numbered is pending or waits, or is a result that a group has yet to define, or has all its rules.
type builder struct {
	*Grounder
	run      *core.Run
	out      *Program
	kept     []*core.Table
	supports []support
	pending  []pendingAtom

	// The atoms of a carrier wait until all else is done, which shows what is asked of it.
	waiting  []logic.PredID
	asked    map[logic.PredID][]int32
	forwards map[logic.PredID]*forward // once it has waited; nil if it is ground as written

	draws    map[drawKey]draw
	networks map[string]*networkDraws
	groups   map[*aggregate]*groupIndex
	started  []*group // those with a wanted result
	modals   map[prop.Modal]prop.Atom

	solution, args []core.Value // scratch
}

// support is one solution of a clause that has a given row as a head.
type support struct {
	clause    *clause
	row, head int32
	next      int32 // as atomEntry.support
}

type pendingAtom struct {
	pred   logic.PredID
	number int32
}

const (
	supportBytes = 24
	// maxSupports keeps the numbers of supports, and the literals of the atoms that they derive, within 32 bits.
	maxSupports = 1 << 29
)

func newBuilder(run *core.Run, g *Grounder, kept []*core.Table) *builder {
	b := &builder{
		Grounder: g, run: run, kept: kept, out: &Program{atoms: make([]atomTable, len(g.relaxed.Preds))},
		draws: map[drawKey]draw{}, networks: map[string]*networkDraws{}, groups: map[*aggregate]*groupIndex{},
		modals: map[prop.Modal]prop.Atom{}, asked: map[logic.PredID][]int32{}, forwards: map[logic.PredID]*forward{},
	}
	g.chargeIndexes(run)
	var supports int64
	for _, c := range g.clauses {
		supports += int64(kept[c.kept].Rows) * int64(len(c.heads))
	}
	if supports > maxSupports {
		core.Throw(core.Errorf(core.CapacityExceeded, "the ground program has over %d rules", maxSupports).Fix("narrow the rules and queries"))
	}
	run.Charge(supports * supportBytes)
	b.supports = make([]support, 0, supports)
	// Backward, so that each row's supports are listed in the order of the source.
	for _, c := range slices.Backward(g.clauses) {
		for row := int32(kept[c.kept].Rows) - 1; row >= 0; row-- {
			run.Poll()
			b.read(c, row)
			for i, head := range c.heads {
				entry, _ := b.entry(b.instance(head))
				b.supports = append(b.supports, support{c, row, int32(i), entry.support})
				entry.support = int32(len(b.supports))
			}
		}
	}
	return b
}

// hold charges for memory that the ground program keeps.
func (b *builder) hold(bytes int) {
	b.run.Poll()
	b.run.Charge(int64(bytes))
	b.out.bytes += int64(bytes)
}

// entry returns the entry of an instance and its number in its table, and adds it if it is new.
func (b *builder) entry(instance Instance) (*atomEntry, int32) {
	table := &b.out.atoms[instance.Pred]
	number, added := table.rows.Add(instance.Args)
	if added {
		b.hold(atomBytes + valueBytes*len(instance.Args))
		table.entries = append(table.entries, atomEntry{atom: unreached})
	}
	return &table.entries[number], number
}

// read makes one of a clause's kept solutions the current one.
func (b *builder) read(c *clause, row int32) {
	b.solution = slices.Grow(b.solution[:0], c.vars)[:c.vars]
	for i, v := range c.columns {
		b.solution[v] = b.kept[c.kept].Columns[i].At(int(row))
	}
}

// instance returns an atom under the current solution, valid until the next call.
func (b *builder) instance(atom logic.Atom) Instance {
	b.args = substitute(b.args[:0], atom, b.solution)
	return Instance{atom.Pred, b.args}
}

func (b *builder) compareRows(types []core.Type, x, y []core.Value) int {
	b.run.Poll()
	for i, t := range types {
		if order := b.relaxed.Pool.Compare(t, x[i], y[i]); order != 0 {
			return order
		}
	}
	return 0
}

// reach returns the atom of an instance.
func (b *builder) reach(instance Instance) prop.Atom {
	entry, number := b.entry(instance)
	if entry.atom == unreached {
		entry.atom = b.out.NewAtom()
		if b.uncertain[instance.Pred] {
			b.postpone(instance.Pred, number)
		}
	}
	return entry.atom
}

func (b *builder) postpone(pred logic.PredID, number int32) {
	if _, waited := b.forwards[pred]; waited || int(pred) >= len(b.carriers) || b.carriers[pred] == nil {
		b.pending = append(b.pending, pendingAtom{pred, number})
		return
	}
	if b.asked[pred] == nil {
		b.waiting = append(b.waiting, pred)
	}
	b.asked[pred] = append(b.asked[pred], number)
}

func (b *builder) drain() {
	for len(b.pending) > 0 {
		next := b.pending[len(b.pending)-1]
		b.pending = b.pending[:len(b.pending)-1]
		table := &b.out.atoms[next.pred]
		row, entry := table.rows.Row(next.number), table.entries[next.number]
		if f := b.forwards[next.pred]; f != nil {
			f.define(row, entry.atom)
		} else {
			b.defineBy(Instance{next.pred, row}, entry, true)
		}
	}
}

// defineBy adds the rules of one atom, with or without the steps of a linear recursion.
func (b *builder) defineBy(instance Instance, entry atomEntry, steps bool) {
	plain, chances := b.Stated(b.run, instance)
	if plain {
		b.addRule(entry.atom)
		return
	}
	for _, row := range chances {
		weight := b.source.Preds[instance.Pred].Chances.Probabilities[row]
		choice := b.addChoice(2, Origin{Pred: instance.Pred, Row: row, Weights: []float64{weight, 1 - weight}})
		b.addRule(entry.atom, choice.First.Holds())
	}
	for next := entry.support; next != 0; next = b.supports[next-1].next {
		s := b.supports[next-1]
		b.read(s.clause, s.row)
		switch {
		case s.clause.recurs != nil && !steps:
		case s.clause.aggregate != nil:
			b.wantResult(entry.atom, s.clause)
		case s.clause.choice == nil:
			b.addRule(entry.atom, b.body(s.clause.body, 0)...)
		default:
			b.definePick(entry.atom, s)
		}
	}
}

// body returns some of a clause's uncertain literals under the current solution, with room for more.
func (b *builder) body(literals []logic.Literal, room int) []prop.Lit {
	body := make([]prop.Lit, len(literals), len(literals)+room)
	for i := range literals {
		if body[i] = b.modal(literals[i].Modal, b.reach(b.instance(literals[i].Atom))).Holds(); literals[i].Negated {
			body[i] = body[i].Not()
		}
	}
	return body
}

// modal returns the atom that stands for another under an operator.
func (b *builder) modal(operator logic.Modality, subject prop.Atom) prop.Atom {
	if operator == logic.Plain {
		return subject
	}
	key := prop.Modal{Of: subject, Know: operator == logic.Know}
	atom, made := b.modals[key]
	if !made {
		atom = b.out.NewAtom()
		b.modals[key], b.out.Modals = atom, append(b.out.Modals, prop.Modal{Atom: atom, Of: subject, Know: key.Know})
	}
	return atom
}

func (b *builder) addRule(head prop.Atom, body ...prop.Lit) {
	b.hold(ruleBytes + litBytes*cap(body))
	b.out.Add(head, body...)
}

func (b *builder) addChoice(outcomes int, origin Origin) prop.Choice {
	b.hold(origin.bytes())
	b.out.Origins = append(b.out.Origins, origin)
	return b.out.NewChoice(outcomes)
}
