// Package tables moves rows between the engine and files, arrays and Arrow.
//
// Reading never drops or alters a row silently: a cell either is exactly a value of its
// column's type or is an error that names its place, and a guess that the input does
// not settle is a warning. Symbols get their ids in the order of inputs, columns and
// rows, whatever the number of threads. Failures are thrown; see core.Throw.
package tables

import (
	"fmt"
	"slices"
	"strings"

	"pyxlog/gosrc/internal/core"
)

// Schema is the relation that an input is read into.
type Schema struct {
	Relation string
	Names    []string // as long as Types; empty where a column has no name
	Types    []core.Type
	// ParseTerm reads a cell of a term column, and checks it against the declared type.
	ParseTerm func(column int, text string) (core.Value, error)
	Pool      *core.Pool
	// Borrow lets an integer column that has its type already be used in place. The
	// rows must then be dropped before the source's memory is.
	Borrow bool
}

// String prints the schema as it would be declared.
func (s Schema) String() string {
	columns := make([]string, len(s.Types))
	for i, t := range s.Types {
		if columns[i] = t.String(); s.Names[i] != "" {
			columns[i] = s.Names[i] + ": " + columns[i]
		}
	}
	return fmt.Sprintf("%s(%s)", s.Relation, strings.Join(columns, ", "))
}

// Source is an input whose cells have no types yet.
type Source interface {
	// Types returns the types that hold the cells, or false if the rows do not have that arity.
	Types(run *core.Run, arity int) ([]core.Type, bool)
	// Arity is the number of columns that the input seems to have, without "prob".
	Arity() int
	read(run *core.Run, schema Schema) *Loaded
}

// Loaded is an input converted to a schema. It shares memory with its source only under Schema.Borrow.
type Loaded struct {
	Rows          *core.Table
	Probabilities []float64 // by row, if the input has a column "prob"

	pending []segment
}

// segment is a stretch of a symbol column that still holds places in a dictionary.
type segment struct {
	cells      []uint32
	dictionary *dictionary
}

// Load reads several inputs at once; open gives each one's source and schema.
func Load(run *core.Run, inputs int, open func(i int) (Source, Schema)) []*Loaded {
	results, sources, schemas := make([]*Loaded, inputs), make([]Source, inputs), make([]Schema, inputs)
	run.Parallel(inputs, func(_, i int) {
		var source Source
		if source, schemas[i] = open(i); slices.Contains(schemas[i].Types, core.Term) {
			sources[i] = source // terms go straight to the pool, so they wait their turn
		} else {
			results[i] = source.read(run, schemas[i])
		}
	})
	for i, source := range sources {
		if source != nil {
			results[i] = source.read(run, schemas[i])
		}
		for _, each := range results[i].pending {
			each.dictionary.resolve(run, schemas[i].Pool, each.cells)
		}
		for _, each := range results[i].pending {
			each.dictionary.release()
		}
		results[i].pending = nil
	}
	return results
}

// newLoaded allocates the columns for rows rows.
func newLoaded(run *core.Run, types []core.Type, rows int) *Loaded {
	table := core.NewTable(types)
	table.Rows = rows
	for i := range types {
		makeRoom(run, &table.Columns[i], rows)
	}
	return &Loaded{Rows: table}
}

func makeRoom(run *core.Run, column *core.Column, rows int) {
	if column.Type.Wide() {
		column.Wide = allocate[uint64](run, rows)
	} else {
		column.Narrow = allocate[uint32](run, rows)
	}
}

// takeProbabilities turns the last column, of f64, into the probabilities.
func (l *Loaded) takeProbabilities() {
	last := len(l.Rows.Columns) - 1
	l.Probabilities = reinterpret[float64](l.Rows.Columns[last].Wide)
	l.Rows.Columns = l.Rows.Columns[:last]
}

func set(column *core.Column, row int, v core.Value) {
	if column.Type.Wide() {
		column.Wide[row] = uint64(v)
	} else {
		column.Narrow[row] = uint32(v)
	}
}

func isText(t core.Type) bool { return t == core.Symbol || t == core.Term }

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
