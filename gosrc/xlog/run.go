package xlog

import (
	"context"

	"pyxlog/gosrc/internal/core"
)

// RunOptions are the arguments of Run.
type RunOptions struct {
	Inputs []Input
	Limit  *int64 // the most rows to return for each query; counts stay exact
}

// Answer is the answer to one query.
type Answer struct {
	Query          string
	Relation       string
	Count          int64
	Rows           *Table
	UndefinedCount int64
	Undefined      *Table
}

// Stat is one figure about a call, for people.
type Stat struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// Result is what Run returns.
type Result struct {
	Answers  []Answer
	Warnings []*Error
	Stats    []Stat
}

// Run answers the program's ?- queries.
func (p *Program) Run(ctx context.Context, options RunOptions) (*Result, error) {
	return nil, core.Errorf(core.Internal, "not built")
}
