package space

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/induce/background"
	"pyxlog/gosrc/internal/logic"
)

// solutions is the bodies that hold for each example.
type solutions struct {
	*Space
	// rows has the example's number, the kept variable's value, and a place among the fillers
	// for each name but the skipped one.
	rows    *core.Table
	skipped int
}

// join solves the template for all fillings at once, leaving out the slots of one name, or of none for -1.
//
// Each name becomes one relation: the rows of all its fillers, tagged with the filler's place.
// Values are joined as plain bits, since a filling whose types do not fit has no candidate.
func (s *Space) join(run *core.Run, numbered *core.Table, skipped int, kept logic.Var) solutions {
	t := s.template
	program := &logic.Program{Pool: s.program.Pool, Settings: s.program.Settings}
	example, tags := logic.Var(len(t.Vars)), logic.Var(len(t.Vars)+1)
	if kept == logic.NoVar {
		kept = example
	}
	rule := &logic.Rule{
		Head: logic.Atom{Args: variables(example, kept)}, Pos: t.Span.Start,
		Vars: slices.Repeat([]logic.Variable{{Name: "V", Type: core.U64}}, int(tags)+len(s.fillers)),
	}
	examples := bitsTable(len(numbered.Columns))
	appendBits(run, examples, numbered)
	rule.Body = []logic.Literal{{Atom: logic.Atom{Pred: store(program, "example", examples), Args: slices.Concat(t.Head.Args, variables(example))}}}
	tagged := map[int]logic.PredID{}
	for i, slot := range t.Slots {
		name := s.names[i]
		if name == skipped {
			continue
		}
		tag := variables(tags + logic.Var(name))
		if _, made := tagged[name]; !made {
			tagged[name] = store(program, slot.Name, s.tagRows(run, name, len(slot.Args)))
			rule.Head.Args = append(rule.Head.Args, tag...)
		}
		rule.Body = append(rule.Body, logic.Literal{Atom: logic.Atom{Pred: tagged[name], Args: append(variables(slot.Args...), tag...)}})
	}
	rule.Head.Pred = program.AddPred("solution", bitsTable(len(rule.Head.Args)).Types())
	program.Rules = []*logic.Rule{rule}
	return solutions{s, background.Read(run, s.dev, program, rule.Head.Pred)[0], skipped}
}

func bitsTable(width int) *core.Table {
	return core.NewTable(slices.Repeat([]core.Type{core.U64}, width))
}

// appendBits adds the rows of a table to a wider one, with more values after each.
func appendBits(run *core.Run, to, from *core.Table, more ...core.Value) {
	run.Charge(16 * int64(len(to.Columns)) * int64(from.Rows))
	var row []core.Value
	for i := range from.Rows {
		run.Poll()
		row = append(from.Row(row[:0], i), more...)
		to.Append(row)
	}
}

func (s *Space) tagRows(run *core.Run, name, arity int) *core.Table {
	table := bitsTable(arity + 1)
	for place, f := range s.fillers[name] {
		if f.rows != nil {
			appendBits(run, table, f.rows, core.Value(place))
		}
	}
	return table
}

// each visits the solutions that belong to a candidate, given the place of the skipped name's filler.
func (s solutions) each(run *core.Run, place int, visit func(candidate int32, example, kept core.Value)) {
	for row := range s.rows.Rows {
		run.Poll()
		filling, tags := 0, s.rows.Columns[2:]
		for name, fillers := range s.fillers {
			digit := place
			if name != s.skipped {
				digit, tags = int(tags[0].At(row)), tags[1:]
			}
			filling = filling*len(fillers) + digit
		}
		if candidate := s.numbers[filling]; candidate >= 0 {
			visit(candidate, s.rows.Columns[0].At(row), s.rows.Columns[1].At(row))
		}
	}
}
