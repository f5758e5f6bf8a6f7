// Package datalog answers queries over deterministic programs.
package datalog

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/logic"
)

// Derivation is the rows that a program's queries made the engine derive.
type Derivation struct {
	// Answers has a table for each of the program's Queries, with the query's Columns.
	Answers []*core.Table
	// Kept has a table for each predicate asked to be kept: every row that was derived
	// for it, under any demand. Each is a true row, and with an answer or a kept row come
	// all the rows of kept predicates that take part in any derivation of it, or that a
	// Demand literal of such a derivation asks for.
	Kept []*core.Table
}

// Derive evaluates a program for its Queries, and is how the other routes ground.
// The program's Facts are its only input; its choices and constraints are ignored.
// Rows come in an order that does not depend on the thread count. A row that is
// undefined under the well-founded semantics is left out.
func Derive(run *core.Run, dev device.Relational, program *logic.Program, keep []logic.PredID) (*Derivation, error) {
	return nil, core.Errorf(core.Internal, "not built")
}
