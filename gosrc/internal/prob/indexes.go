package prob

import (
	"math"
	"strconv"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/ground"
	"pyxlog/gosrc/internal/logic"
)

// indexPlaces knows where a goal's integers and symbols serve only as network inputs. Renaming
// those, equal ones alike, renames the ground program and changes nothing else, so
// they are numbered from zero and one circuit serves them all.
type indexPlaces struct {
	program *logic.Program
	columns [][]*indexPlace          // by predicate; nil where no index can be
	inputs  map[string][]*indexPlace // by network, in the same way
}

// indexPlace is a column, or what the lists and the terms f(X) in another place hold.
type indexPlace struct {
	index bool // an integer or a symbol here is an index
	items *indexPlace
}

func findIndexPlaces(program *logic.Program) *indexPlaces {
	f := followValues(program)
	frozen := map[*place]*indexPlace{}
	freeze := func(columns []place) []*indexPlace {
		places := make([]*indexPlace, len(columns))
		for i := range columns {
			link := &places[i]
			for p := &columns[i]; p != nil && !p.root().read; p = p.root().items {
				if *link = frozen[p.root()]; *link != nil {
					break
				}
				*link = &indexPlace{index: p.root().input}
				frozen[p.root()], link = *link, &(*link).items
			}
		}
		return places
	}
	x := &indexPlaces{program: program, inputs: map[string][]*indexPlace{}}
	for _, columns := range f.columns {
		x.columns = append(x.columns, freeze(columns))
	}
	for name, inputs := range f.inputs {
		x.inputs[name] = freeze(inputs)
	}
	return x
}

// covers reports whether what reaches one of a network's input places is numbered.
func (x *indexPlaces) covers(network string, position int, in input) bool {
	p := x.inputs[network][position]
	return p != nil && (in.table == "" || p.items != nil)
}

// goalIndexes numbers the integers and the symbols that one goal gives to networks.
type goalIndexes struct{ integers, symbols core.RowSet }

func (g *goalIndexes) clear() {
	g.integers.Clear()
	g.symbols.Clear()
}

// standIn is the symbol that takes the place of a numbered one. Its text is the number.
func standIn(pool *core.Pool, number int32) core.Value { return pool.Symbol(strconv.Itoa(int(number))) }

// restore returns the goal's own input for one that is numbered.
func (g *goalIndexes) restore(pool *core.Pool, in input) input {
	if in.symbol {
		in.key = g.symbols.Row(int32(core.Must(strconv.Atoi(pool.Text(in.key)))))[0]
	} else {
		in.key = g.integers.Row(int32(in.key))[0]
	}
	return in
}

// numbering is a goal's atoms with each index replaced by its number.
type numbering struct {
	atoms []ground.Instance
	// fits is false if an index does not fit every integer type, so that a conversion
	// could tell it from its number. The atoms are then as they were.
	fits bool
	// The goal's integers, in order, but for those in compounds of several arguments, and whether each is an index.
	integers []core.Value
	isIndex  []bool

	pool    *core.Pool
	indexes *goalIndexes
}

// number adds a goal's indexes to a set, which numbers them.
func (x *indexPlaces) number(goal Goal, indexes *goalIndexes) *numbering {
	n := &numbering{pool: x.program.Pool, indexes: indexes, fits: true}
	for _, each := range goal.Literals {
		atom := instanceOf(&each.Query)
		for k, t := range x.program.Preds[atom.Pred].Types {
			atom.Args[k] = n.value(x.columns[atom.Pred][k], t, atom.Args[k])
		}
		n.atoms = append(n.atoms, atom)
	}
	for i := 0; i < len(n.atoms) && !n.fits; i++ {
		n.atoms[i] = instanceOf(&goal.Literals[i].Query)
	}
	return n
}

// value recurses as deep as the goal's terms nest, which the parser bounds.
func (n *numbering) value(p *indexPlace, t core.Type, v core.Value) core.Value {
	if p == nil {
		p = &indexPlace{}
	}
	if t.Integer() {
		n.integers, n.isIndex = append(n.integers, v), append(n.isIndex, p.index)
	}
	switch {
	case t.Integer() && p.index:
		n.fits = n.fits && v <= math.MaxInt32
		number, _ := n.indexes.integers.Add([]core.Value{v})
		return core.Value(number)
	case t == core.Symbol && p.index:
		number, _ := n.indexes.symbols.Add([]core.Value{v})
		return standIn(n.pool, number)
	case t.Float() && p.index: // it may equal an index
		n.fits = false
		return v
	case t != core.Term:
		return v
	}
	if held, scalar, ok := n.pool.Scalar(v); ok {
		return n.pool.Box(held, n.value(p, held, scalar))
	}
	if args := n.pool.Args(v); n.pool.Kind(v) == core.CompoundTerm && len(args) == 1 {
		return n.pool.Compound(n.pool.Functor(v), []core.Value{n.value(p.items, core.Term, args[0])})
	}
	items, tail := n.pool.Items(nil, v)
	if len(items) == 0 {
		return v
	}
	for i, item := range items {
		items[i] = n.value(p.items, core.Term, item)
	}
	return n.pool.List(items, n.value(p, core.Term, tail))
}
