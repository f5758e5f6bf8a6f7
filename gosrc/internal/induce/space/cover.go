package space

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/induce/background"
	"pyxlog/gosrc/internal/logic"
)

// Covers says which examples each candidate explains.
type Covers struct {
	// Bits has Words for each candidate, with a bit for each example that some rule of the head
	// derives once the candidate is added. A neural candidate has those derived without it.
	Bits  []uint64
	Words int
	// By example: whether it is a fact of the program, and whether a rule derives it with no candidate.
	Stated, Derived []bool
	Witnesses       Witnesses
}

func (c *Covers) row(candidate int) []uint64 { return c.Bits[candidate*c.Words:][:c.Words] }

func (c *Covers) set(candidate int, example core.Value) {
	c.row(candidate)[example/64] |= 1 << (example % 64)
}

// Cover judges every candidate on rows of the head.
func (s *Space) Cover(run *core.Run, examples *core.Table) *Covers {
	words := (examples.Rows + 63) / 64
	run.Charge(8 * int64(words) * int64(len(s.Candidates)))
	c := &Covers{Bits: make([]uint64, words*len(s.Candidates)), Words: words, Stated: s.stated(run, examples), Derived: make([]bool, examples.Rows)}
	numbered := numberRows(examples)
	for _, example := range s.derived(run, s.program.Derive(), numbered) {
		c.Derived[example] = true
		c.set(0, core.Value(example))
	}
	for i := range s.Candidates {
		copy(c.row(i), c.row(0))
	}
	for i := range s.Candidates {
		if candidate := &s.Candidates[i]; candidate.Recursive || s.cyclic {
			for _, example := range s.derived(run, s.with(s.ruleOf(candidate)), numbered) {
				c.set(i, core.Value(example))
			}
		}
	}
	if !s.cyclic {
		s.join(run, numbered, -1, logic.NoVar).each(run, 0, func(candidate int32, example, _ core.Value) { c.set(int(candidate), example) })
	}
	c.Witnesses = s.witnesses(run, numbered)
	return c
}

func (s *Space) stated(run *core.Run, examples *core.Table) []bool {
	stated := make([]bool, examples.Rows)
	if facts := s.head().Facts; facts != nil {
		set := background.Set(run, facts)
		for i := range stated {
			run.Poll()
			_, stated[i] = set.Find(examples.Row(nil, i))
		}
	}
	return stated
}

// numberRows returns a table with a last column that counts its rows.
func numberRows(table *core.Table) *core.Table {
	numbers := core.Column{Type: core.U32}
	for i := range table.Rows {
		numbers.Append(core.Value(i))
	}
	return &core.Table{Columns: append(slices.Clone(table.Columns), numbers), Rows: table.Rows}
}

// store adds a hidden relation with rows to a program that is being built.
func store(program *logic.Program, name string, rows *core.Table) logic.PredID {
	id := program.AddPred(name, rows.Types())
	program.Preds[id].Facts = rows
	return id
}

// derived returns the numbers of the examples that a rule of the head derives. It adds to program.
//
// It asks a copy of the head that has the rules and none of the facts, so that an example
// which the program states must still be explained by a rule.
func (s *Space) derived(run *core.Run, program *logic.Program, numbered *core.Table) []uint32 {
	ruled := program.AddPred(s.head().Name, s.head().Types)
	for _, rule := range program.Rules {
		if rule.Head.Pred == s.template.Head.Pred {
			copied := *rule
			copied.Head.Pred = ruled
			program.Rules = append(program.Rules, &copied)
		}
	}
	example, vars := background.Open(program, store(program, "example", numbered))
	arity, covered := len(vars)-1, program.AddPred("covered", []core.Type{core.U32})
	program.Rules = append(program.Rules, &logic.Rule{
		Head: logic.Atom{Pred: covered, Args: example.Args[arity:]},
		Body: []logic.Literal{{Atom: example}, {Atom: logic.Atom{Pred: ruled, Args: example.Args[:arity]}}},
		Vars: vars, Pos: s.template.Span.Start,
	})
	return background.Read(run, s.dev, program, covered)[0].Columns[0].Narrow
}
