// Package trainable lowers trainable rules to ordinary ones, for exact inference to train.
//
// A rule's weight is one independent choice that all its groundings share, and each of its
// gates is one choice for each row. All are networks with a lone label, so recursion and
// shared witnesses need nothing of their own. Its functions throw.
package trainable

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/induce/background"
	"pyxlog/gosrc/internal/logic"
)

// Gate is one more condition of a rule: that a network's lone label holds for a row.
type Gate struct {
	Rule    string `json:"rule"`
	Network string `json:"network"`
	// Variable names the variable of the rule whose value is the row. If it is empty, the row is
	// the number of the example that the head equals, and a head that equals none passes the gate.
	Variable string `json:"variable"`
}

// Example is a ground atom.
type Example struct {
	Pred logic.PredID
	Args []core.Value
}

// WeightNetwork names the network whose output for the input 0 is a rule's probability.
func WeightNetwork(rule string) string { return "weight of " + rule }

// CanIndex reports whether a type can hold row numbers. A column that only networks read is a term.
func CanIndex(t core.Type) bool { return t.Integer() || t == core.Term }

type lowering struct {
	*logic.Program
	examples []Example
}

// Lower returns the program with its trainable rules among its rules, and the name of a
// relation that holds for the number of an example when the example does.
func Lower(program *logic.Program, gates []Gate, examples []Example) (*logic.Program, string) {
	var ids []string
	for _, t := range program.Trainables {
		ids = append(ids, t.ID)
	}
	for _, gate := range gates {
		if !slices.Contains(ids, gate.Rule) {
			core.Throw(core.Errorf(core.Input, "the program has no trainable rule named %s", gate.Rule).
				Fix("%s", core.Suggest(gate.Rule, ids, "use the name in trainable_rule(name)")))
		}
	}
	l := lowering{program.Derive(), examples}
	l.Trainables = nil
	for _, t := range program.Trainables {
		l.lower(t, slices.DeleteFunc(slices.Clone(gates), func(gate Gate) bool { return gate.Rule != t.ID }))
	}
	return l.Program, l.addGoal()
}

// leak is the probability with which a goal holds anyway. It is below any rounding, and it gives
// an example that no rule can derive a circuit and a finite loss, like every other.
const leak = 1e-300

func (l lowering) addGoal() string {
	name := "example"
	for len(l.Named(name)) > 0 {
		name += "_"
	}
	goal, anyway := l.AddPred(name, []core.Type{core.U32}), l.AddPred("leak", nil)
	l.Preds[goal].Hidden, l.Preds[anyway].Chances = false, &logic.Chances{Rows: &core.Table{Rows: 1}, Probabilities: []float64{leak}}
	done := map[logic.PredID]bool{}
	for _, example := range l.examples {
		if done[example.Pred] {
			continue
		}
		done[example.Pred] = true
		numbered, vars := background.Open(l.Program, l.numberExamples(example.Pred))
		args, number := numbered.Args[:len(vars)-1], numbered.Args[len(vars)-1:]
		for _, reason := range []logic.Atom{{Pred: example.Pred, Args: args}, {Pred: anyway}} {
			l.Rules = append(l.Rules, &logic.Rule{Head: logic.Atom{Pred: goal, Args: number}, Body: []logic.Literal{{Atom: numbered}, {Atom: reason}}, Vars: vars})
		}
	}
	return name
}

func (l lowering) lower(t *logic.Trainable, gates []Gate) {
	rule := t.Rule
	if len(rule.Aggregations) > 0 {
		core.Throw(core.Errorf(core.Unsupported, "the head of a trainable rule cannot aggregate").At(rule.Pos).Fix("aggregate in a rule of its own"))
	}
	body := append(slices.Clone(rule.Body), l.network(WeightNetwork(t.ID), core.U32, logic.Const(0), rule.Pos))
	row := logic.Arg{Var: logic.Var(len(rule.Vars))}
	var byExample []logic.Literal
	for _, gate := range gates {
		if gate.Variable == "" {
			byExample = append(byExample, l.network(gate.Network, core.U32, row, rule.Pos))
		} else {
			v := indexVariable(t, gate.Variable)
			body = append(body, l.network(gate.Network, rule.Vars[v].Type, logic.Arg{Var: v}, rule.Pos))
		}
	}
	if byExample == nil {
		l.Rules = append(l.Rules, rule.WithBody(body))
		return
	}
	numbered := logic.Atom{Pred: l.numberExamples(rule.Head.Pred), Args: append(slices.Clone(rule.Head.Args), row), Pos: rule.Pos}
	add := func(rowName string, more ...logic.Literal) {
		variant := rule.WithBody(slices.Concat(body, more))
		variant.Vars = append(slices.Clone(rule.Vars), logic.Variable{Name: rowName, Type: core.U32})
		l.Rules = append(l.Rules, variant)
	}
	add("", append(byExample, logic.Literal{Atom: numbered})...)
	add("_", logic.Literal{Atom: numbered, Negated: true})
}

func indexVariable(t *logic.Trainable, name string) logic.Var {
	v := slices.IndexFunc(t.Rule.Vars, func(v logic.Variable) bool { return v.Name == name && !v.Wildcard() })
	if v < 0 || !CanIndex(t.Rule.Vars[v].Type) {
		core.Throw(core.Errorf(core.Input, "the rule %s has no integer variable %s to index features by", t.ID, name).
			At(t.Rule.Pos).Fix("name a variable whose values are row numbers"))
	}
	return logic.Var(v)
}

// network declares a network with a lone label, and returns the literal that reads it for an input.
func (l lowering) network(name string, t core.Type, input logic.Arg, pos core.Pos) logic.Literal {
	atom, vars := background.Open(l.Program, l.AddPred(name, []core.Type{t}))
	l.Choices = append(l.Choices, &logic.Choice{
		Heads: []logic.Alternative{{Atom: atom}}, Vars: vars, Pos: pos,
		Network: &logic.NetworkCall{Name: name, Inputs: []logic.Var{0}, Labels: []core.Value{l.Pool.Box(core.Bool, core.BoolValue(true))}},
	})
	return logic.Literal{Atom: logic.Atom{Pred: atom.Pred, Args: []logic.Arg{input}, Pos: pos}}
}

// numberExamples adds a relation of a predicate's examples, each followed by its number among all.
func (l lowering) numberExamples(head logic.PredID) logic.PredID {
	pred := l.Preds[head]
	rows := core.NewTable(append(slices.Clone(pred.Types), core.U32))
	for number, example := range l.examples {
		if example.Pred == head {
			rows.Append(append(slices.Clone(example.Args), core.Value(number)))
		}
	}
	id := l.AddPred("example of "+pred.Name, rows.Types())
	l.Preds[id].Facts = rows
	return id
}
