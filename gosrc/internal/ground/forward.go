package ground

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/prop"
)

// forward grounds a carrier from the places that are asked about.
type forward struct {
	*builder
	*carrier
	pred           logic.PredID
	places, values core.RowSet
	from, into     [][]step // by place
	exits          [][]exit // by carried value
	// arrivals has, for a place that is asked about, the places that it may lead to, and
	// for each the atom which says that it does, or unreached.
	arrivals map[int32]map[int32]prop.Atom
}

// step is a solution of a recursive clause, whatever it carries.
type step struct {
	from, to int32
	clause   *clause
	row      int32
}

// exit is a row of the carrier that has support apart from the recursion.
type exit struct {
	place int32
	row   []core.Value
	first int32     // of its supports
	atom  prop.Atom // unreached until it is needed
}

// stepBytes covers a step in both of its lists, or an exit, or an arrival, apart from values.
const stepBytes = 160

// defineWaiting decides, for one carrier whose atoms have waited, how it is ground. It reports false if none has.
func (b *builder) defineWaiting() bool {
	if len(b.waiting) == 0 {
		return false
	}
	pred := b.waiting[0]
	rows := b.asked[pred]
	b.waiting, b.forwards[pred] = b.waiting[1:], nil
	if b.carriers[pred].favoursForward(b.run, &b.out.atoms[pred], rows) {
		b.forwards[pred] = b.newForward(pred)
	}
	for _, number := range rows {
		b.pending = append(b.pending, pendingAtom{pred, number})
		b.drain()
	}
	return true
}

func (b *builder) newForward(pred logic.PredID) *forward {
	f := &forward{builder: b, carrier: b.carriers[pred], pred: pred, arrivals: map[int32]map[int32]prop.Atom{}}
	for _, c := range f.steps {
		f.addSteps(c)
	}
	table, facts := &b.out.atoms[pred], b.relaxed.Preds[pred].Facts
	for i := 0; facts != nil && i < facts.Rows; i++ {
		b.entry(Instance{pred, facts.Row(nil, i)})
	}
	for number, entry := range table.entries {
		b.run.Poll()
		row := table.rows.Row(int32(number))
		plain, chances := b.Stated(b.run, Instance{pred, row})
		supported := plain || len(chances) > 0
		for next := entry.support; next != 0 && !supported; next = b.supports[next-1].next {
			supported = b.supports[next-1].clause.recurs == nil
		}
		if supported {
			b.run.Charge(stepBytes + valueBytes*int64(len(row)))
			value := f.value(row)
			f.exits[value] = append(f.exits[value], exit{f.place(row), row, entry.support, unreached})
		}
	}
	return f
}

func (f *forward) addSteps(c *clause) {
	var seen core.RowSet
	for row := range int32(f.kept[c.kept].Rows) {
		f.run.Poll()
		f.read(c, row)
		for i, arg := range c.heads[0].Args {
			if f.carried[i] {
				f.solution[arg.Var] = 0
			}
		}
		key := make([]core.Value, len(c.columns))
		for i, v := range c.columns {
			key[i] = f.solution[v]
		}
		if _, added := seen.Add(key); added {
			f.run.Charge(stepBytes + 2*valueBytes*int64(len(key)))
			s := step{f.place(f.instance(c.heads[0]).Args), f.place(f.instance(*c.recurs).Args), c, row}
			f.from[s.from], f.into[s.to] = append(f.from[s.from], s), append(f.into[s.to], s)
		}
	}
}

func (f *forward) place(row []core.Value) int32 {
	number, added := f.places.Add(f.part(row, false))
	if added {
		f.from, f.into = append(f.from, nil), append(f.into, nil)
	}
	return number
}

func (f *forward) value(row []core.Value) int32 {
	number, added := f.values.Add(f.part(row, true))
	if added {
		f.exits = append(f.exits, nil)
	}
	return number
}

// define adds the rules of one atom: one for each exit that its place may lead to.
func (f *forward) define(row []core.Value, atom prop.Atom) {
	start, value := f.place(row), f.value(row)
	arrivals := f.explore(start)
	for i := range f.exits[value] {
		e := &f.exits[value][i]
		if _, leads := arrivals[e.place]; !leads {
			continue
		}
		if e.atom == unreached {
			e.atom = f.out.NewAtom()
			f.defineBy(Instance{f.pred, e.row}, atomEntry{e.atom, e.first}, false)
		}
		f.derive(atom, f.arrival(start, e.place), e.atom.Holds())
	}
}

// explore returns the arrivals of a place.
func (f *forward) explore(start int32) map[int32]prop.Atom {
	if f.arrivals[start] == nil {
		found := map[int32]prop.Atom{start: unreached}
		for pending := []int32{start}; len(pending) > 0; pending = pending[1:] {
			f.run.Poll()
			f.run.Charge(stepBytes)
			for _, s := range f.from[pending[0]] {
				if _, met := found[s.to]; !met {
					found[s.to], pending = unreached, append(pending, s.to)
				}
			}
		}
		f.arrivals[start] = found
	}
	return f.arrivals[start]
}

// arrival returns the literal that says that steps lead from one place to another, which they may.
func (f *forward) arrival(start, end int32) prop.Lit {
	arrivals := f.arrivals[start]
	var pending []int32
	reach := func(place int32) prop.Lit {
		if place == start {
			return always
		}
		if arrivals[place] == unreached {
			arrivals[place], pending = f.out.NewAtom(), append(pending, place)
		}
		return arrivals[place].Holds()
	}
	result := reach(end)
	for ; len(pending) > 0; pending = pending[1:] {
		for _, s := range f.into[pending[0]] {
			if _, leads := arrivals[s.from]; !leads {
				continue
			}
			f.read(s.clause, s.row)
			others := slices.DeleteFunc(slices.Clone(s.clause.body), func(l logic.Literal) bool { return l.Pred == f.pred })
			f.derive(arrivals[s.to], append(f.body(others, 1), reach(s.from))...)
		}
	}
	return result
}
