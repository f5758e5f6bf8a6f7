package datalog

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/logic"
)

// Input is rows for a predicate, beside the program's facts.
type Input struct {
	Pred logic.PredID
	Rows *core.Table
}

// store holds the rows that no rule derives. Tables go to the device when first needed.
type store struct {
	loaded  relations
	waiting [][]*core.Table
}

func factsOf(program *logic.Program) *store {
	s := &store{loaded: make(relations, len(program.Preds)), waiting: make([][]*core.Table, len(program.Preds))}
	for p := range program.Preds {
		s.reset(program, logic.PredID(p))
	}
	return s
}

// reset leaves a predicate with its facts in the program.
func (s *store) reset(program *logic.Program, p logic.PredID) {
	s.loaded.set(p, nil)
	s.waiting[p] = nil
	if facts := program.Preds[p].Facts; facts != nil {
		s.add(Input{p, facts})
	}
}

func (s *store) add(input Input) {
	s.waiting[input.Pred] = append(slices.Clip(s.waiting[input.Pred]), input.Rows)
}

// sizes counts the rows of each predicate, with the repeats of those not yet loaded.
func (s *store) sizes() []int64 {
	sizes := make([]int64, len(s.loaded))
	for p, rel := range s.loaded {
		sizes[p] = size(rel)
		for _, table := range s.waiting[p] {
			sizes[p] += int64(table.Rows)
		}
	}
	return sizes
}

// get lends the relation of a predicate.
func (s *store) get(e *engine, p logic.PredID) device.Relation {
	for ; len(s.waiting[p]) > 0; s.waiting[p] = s.waiting[p][1:] {
		more := e.load(s.waiting[p][0])
		defer drop(more)
		s.loaded.set(p, e.union(s.loaded[p], more))
	}
	s.waiting[p] = nil
	return s.loaded[p]
}

func (s *store) clone() *store { return &store{s.loaded.clone(), slices.Clone(s.waiting)} }

func (s *store) release() { s.loaded.release() }
