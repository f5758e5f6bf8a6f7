package space

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// Witnesses lists, for the neural candidates, the inputs whose label would make an example true.
// The slices have an entry for each. No two witnesses of a candidate and an example share an
// input, so they are independent, and their noisy-OR is the exact probability.
type Witnesses struct {
	Candidate, Example []int64
	Input              []int64 // the constant in the network's input place
	Label              []int64 // the example's own, as a column of the network's output
}

// neuralRelations returns the declarations of some networks, by their relations.
// It refuses one that witnesses could not read exactly.
func neuralRelations(program *logic.Program, networks []string) map[logic.PredID]*logic.Choice {
	definitions := map[logic.PredID]int{}
	for _, rule := range program.Rules {
		definitions[rule.Head.Pred]++
	}
	for _, choice := range program.Choices {
		for _, head := range choice.Heads {
			definitions[head.Atom.Pred]++
		}
	}
	relations := map[logic.PredID]*logic.Choice{}
	for _, choice := range program.Choices {
		if choice.Network == nil || !slices.Contains(networks, choice.Network.Name) {
			continue
		}
		id := choice.Heads[0].Atom.Pred
		switch pred := program.Preds[id]; {
		case len(pred.Types) != 2 || len(choice.Network.Inputs) != 1 || inputColumn(choice) < 0:
			core.Throw(core.Errorf(core.Unsupported, "network %s is declared for %s, and witnesses need arity 2: an input and its label",
				choice.Network.Name, pred).At(choice.Pos).Fix("declare it as nn(net, [E], L, [a, b]) :: kind(E, L), or use trainable_rule"))
		case len(choice.Body) > 0 || definitions[id] > len(choice.Heads) || pred.Facts != nil || pred.Chances != nil:
			core.Throw(core.Errorf(core.Unsupported, "witnesses read %s from network %s alone, but it has a body, a rule or a fact too",
				pred, choice.Network.Name).At(choice.Pos).Fix("give the network a relation of its own, or use trainable_rule"))
		}
		relations[id] = choice
	}
	return relations
}

func inputColumn(choice *logic.Choice) int {
	return slices.Index(choice.Heads[0].Atom.Args, logic.Arg{Var: choice.Network.Inputs[0]})
}

// places returns the variable that a slot gives a network, and the column of the head that holds its label, or -1.
func (s *Space) places(slot int, network *logic.Choice) (input logic.Var, label int) {
	args, column := s.template.Slots[slot].Args, inputColumn(network)
	return args[column], slices.Index(s.template.Head.Args, logic.Arg{Var: args[1-column]})
}

// sources returns the columns from which a body's relations bind a variable.
func (s *Space) sources(fillers []filler, v logic.Var) (columns []*core.Column) {
	for i, slot := range s.template.Slots {
		if at := slices.Index(slot.Args, v); at >= 0 && fillers[i].rows != nil {
			columns = append(columns, &fillers[i].rows.Columns[at])
		}
	}
	return columns
}

func isNeural(f filler) bool { return f.network != nil }

// witnessed reports whether a body has one neural atom, whose label is in the head, and whose
// input is an integer that the other atoms bind and the head lacks.
func (s *Space) witnessed(fillers []filler, rule *logic.Rule) bool {
	slot := slices.IndexFunc(fillers, isNeural)
	input, label := s.places(slot, fillers[slot].network)
	return !slices.ContainsFunc(fillers[slot+1:], isNeural) && label >= 0 &&
		!slices.Contains(rule.Head.Args, logic.Arg{Var: input}) && len(s.sources(fillers, input)) > 0 && rule.Vars[input].Type.Integer()
}

// CheckFeatures refuses features for a network unless the constants that can reach it are exactly their rows.
// Any other numbering could stay in bounds and still read another event's row.
func (s *Space) CheckFeatures(run *core.Run, network string, rows int) {
	columns, domain := map[*core.Column]bool{}, map[int64]bool{}
	for _, c := range s.Candidates {
		if c.Network == network {
			fillers := s.fill(c.filling)
			slot := slices.IndexFunc(fillers, isNeural)
			input, _ := s.places(slot, fillers[slot].network)
			for _, column := range s.sources(fillers, input) {
				columns[column] = true
			}
		}
	}
	var values []int64
	for column := range columns {
		for row := range len(column.Narrow) + len(column.Wide) {
			run.Poll()
			if v := column.At(row).Int(column.Type); !domain[v] {
				run.Charge(64)
				domain[v], values = true, append(values, v)
			}
		}
	}
	if len(values) > 0 && (len(values) != rows || slices.Min(values) != 0 || slices.Max(values) != int64(rows-1)) {
		core.Throw(core.Errorf(core.Input, "the features of network %s are misaligned: they have %d rows, and its witnesses are %d constants from %d to %d",
			network, rows, len(values), slices.Min(values), slices.Max(values)).
			Fix("number the events from 0 with no gap, in the order of the rows, and keep other numbers out with candidate_relations"))
	}
}

func (s *Space) witnesses(run *core.Run, numbered *core.Table) (w Witnesses) {
	for slot, name := range s.names {
		for place, f := range s.fillers[name] {
			if !isNeural(f) || !slices.ContainsFunc(s.Candidates, func(c Candidate) bool { return c.Network != "" && s.fill(c.filling)[slot].id == f.id }) {
				continue
			}
			input, label := s.places(slot, f.network)
			labels := &numbered.Columns[label]
			found := s.join(run, numbered, name, input)
			run.Charge(64 * int64(found.rows.Rows))
			found.each(run, place, func(candidate int32, example, input core.Value) {
				if at := slices.Index(f.network.Network.Labels, s.program.Pool.Box(labels.Type, labels.At(int(example)))); at >= 0 {
					w.Candidate, w.Example = append(w.Candidate, int64(candidate)), append(w.Example, int64(example))
					w.Input, w.Label = append(w.Input, int64(input)), append(w.Label, int64(at))
				}
			})
		}
	}
	return w
}
