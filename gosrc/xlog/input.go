package xlog

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// Column is the values of one column.
type Column struct {
	Name string
	Type string // "u32" to "symbol", or "term"; ignored in an input
	// Values is a slice of any Go number type, of bool or of string. With a Dictionary,
	// it is a []uint32 of places in that.
	Values     any
	Dictionary []string
}

// Input is rows for a relation, from a file or from memory.
type Input struct {
	Relation string
	Path     string
	Header   string // of a text file: "auto", "yes" or "no"
	Columns  []Column
	Rows     int // how many rows Columns has
}

// loaded is an input, read and converted to its predicate's types.
type loaded struct {
	pred          logic.PredID
	rows          *core.Table
	probabilities []float64 // by row, if the input has a column "prob"
}

func inputSchemas(inputs []Input) func(name string, arity int) ([]core.Type, bool) {
	return func(string, int) ([]core.Type, bool) { return nil, false }
}

func (p *Program) load(run *core.Run, input Input) (loaded, error) {
	return loaded{}, core.Errorf(core.Internal, "not built")
}
