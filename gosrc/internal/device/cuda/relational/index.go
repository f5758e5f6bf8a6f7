package relational

import (
	"fmt"

	"pyxlog/gosrc/internal/device/cuda/driver"
)

// index and group are HashIndex and Group in kernels/index.cuh.
type (
	index struct {
		rows                                   rows
		columns, members, groups, list, places driver.Address
		table, keys, width, slots              uint32
		built, _, slack, _                     uint32
	}
	group struct{ _, _, _, _ uint32 }
)

// indexKey says what an index is asked for.
type indexKey struct {
	source          *relation
	spelt           string // the columns
	keys            int
	members, groups bool
}

// indexing is the indexes that a program reads, by number.
type indexing struct {
	numbers map[indexKey]int
	keys    []indexKey
	columns [][]operand
}

// index returns the number of an index on some columns, which is grouped by the first keys of
// them unless that is all. If probed, it can also tell whether it has a whole row.
func (p *program) index(source *relation, columns []operand, keys int, probed bool) uint32 {
	x, grouped := &p.indexing, keys < len(columns)
	key := indexKey{source, fmt.Sprint(columns), keys, probed || !grouped || len(columns) < len(source.types), grouped}
	if x.numbers == nil {
		x.numbers = map[indexKey]int{}
	}
	if _, known := x.numbers[key]; !known {
		p.table(source)
		x.numbers[key], x.keys, x.columns = len(x.keys), append(x.keys, key), append(x.columns, columns)
	}
	return uint32(x.numbers[key])
}

// layIndexes gives the indexes their memory, and reports whether any is on a table that grows. The
// kernel fills them. Those on inputs are complete after any launch, and serve the job's later ones.
func (p *program) layIndexes() (indexes []index, grow bool) {
	for i, key := range p.indexing.keys {
		number := p.table(key.source)
		x, built := p.built[key]
		if t := p.outputs[number]; t != nil {
			x, grow = p.newIndex(p.scratch, key, p.indexing.columns[i], t.capacity, true), true
		} else if built {
			x.built = uint32(key.source.n)
			p.engine.hits.Add(1)
		} else {
			x = p.newIndex(p.Scope, key, p.indexing.columns[i], key.source.n, false)
			p.built[key] = x
		}
		x.table = uint32(number)
		indexes = append(indexes, x)
	}
	return indexes, grow
}

// newIndex makes an empty index for n rows. A group that can grow takes twice its size each time
// that it moves, so with the stretches that it has left it never uses four times its size.
func (p *program) newIndex(s *driver.Scope, key indexKey, columns []operand, n int, growing bool) index {
	p.engine.builds.Add(1)
	slots, slack := 2*n+1, 1+int(flag(growing))
	x := index{
		rows: key.source.rows(), columns: upload(s, columns),
		keys: uint32(key.keys), width: uint32(len(columns)), slots: uint32(slots), slack: uint32(slack),
	}
	if key.members {
		x.members = driver.Zeros[uint32](s, slots).Address()
	}
	if key.groups {
		x.groups, x.list = driver.Zeros[group](s, slots).Address(), driver.Alloc[uint32](s, slack*slack*n).Address()
		x.places = driver.Alloc[[2]uint32](p.scratch, n).Address()
	}
	return x
}
