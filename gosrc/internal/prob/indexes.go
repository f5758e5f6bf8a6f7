package prob

import (
	"math"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/ground"
	"pyxlog/gosrc/internal/logic"
)

// indexPlaces knows where a goal's integers serve only as network inputs. Renaming
// those, equal ones alike, renames the ground program and changes nothing else, so
// they are numbered from zero and one circuit serves them all.
type indexPlaces struct {
	program *logic.Program
	columns [][]*indexPlace // by predicate; nil where no index can be
	covered map[string]bool // the networks whose inputs are numbered
}

// indexPlace is a column, or the items of the lists in another place.
type indexPlace struct {
	index bool // an integer here is an index
	items *indexPlace
}

func findIndexPlaces(program *logic.Program) *indexPlaces {
	f := followValues(program)
	x := &indexPlaces{program: program, covered: map[string]bool{}}
	frozen := map[*place]*indexPlace{}
	for _, columns := range f.columns {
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
		x.columns = append(x.columns, places)
	}
	for name, input := range f.inputs {
		x.covered[name] = !input.root().read
	}
	return x
}

func (x *indexPlaces) covers(network string) bool { return x.covered[network] }

// numbering is a goal's atoms with each index replaced by its number.
type numbering struct {
	atoms []ground.Instance
	// fits is false if an index does not fit every integer type, so that a conversion
	// could tell it from its number. The atoms are then as they were.
	fits bool
	// The goal's integers outside compounds, in order, and whether each is an index.
	integers []core.Value
	isIndex  []bool

	pool    *core.Pool
	indexes *core.RowSet
}

// number adds a goal's indexes to a set, which numbers them.
func (x *indexPlaces) number(goal Goal, indexes *core.RowSet) *numbering {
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

// value recurses as deep as the goal's lists nest, which the parser bounds.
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
		number, _ := n.indexes.Add([]core.Value{v})
		return core.Value(number)
	case t.Float() && p.index: // it may equal an index
		n.fits = false
		return v
	case t != core.Term:
		return v
	}
	if held, scalar, ok := n.pool.Scalar(v); ok {
		return n.pool.Box(held, n.value(p, held, scalar))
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
