package prob

import (
	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// place is a set of columns and variables between which values can flow, merged by union-find.
type place struct {
	parent *place
	items  *place // where the items of the lists here go, and the X of each f(X)
	// read says that the program looks at these values: it computes with them, orders
	// them, or has constants or facts among them. Otherwise it can only tell which are equal.
	read  bool
	input bool // they reach a network
}

func (p *place) root() *place {
	for p.parent != nil {
		if p.parent.parent != nil {
			p.parent = p.parent.parent
		}
		p = p.parent
	}
	return p
}

func (p *place) itemPlace() *place {
	if p = p.root(); p.items == nil {
		p.items = &place{}
	}
	return p.items
}

func (p *place) merge(q *place) {
	for p != nil && q != nil {
		if p, q = p.root(), q.root(); p == q {
			return
		}
		q.parent, p.read, p.input = p, p.read || q.read, p.input || q.input
		if p.items == nil {
			p.items = q.items
		}
		p, q = p.items, q.items
	}
}

// flow follows values through a program.
type flow struct {
	program *logic.Program
	columns [][]place          // by predicate
	inputs  map[string][]place // by network
	vars    []place            // of the current clause
	read    []*place
}

func followValues(program *logic.Program) *flow {
	f := &flow{program: program, inputs: map[string][]place{}}
	for id, pred := range program.Preds {
		f.columns = append(f.columns, make([]place, len(pred.Types)))
		f.facts(id, pred.Facts)
		if pred.Chances != nil {
			f.facts(id, pred.Chances.Rows)
		}
	}
	for _, rule := range program.Rules {
		f.clause(rule.Vars, rule.Body, rule.Head)
		for _, each := range rule.Aggregations {
			f.read = append(f.read, &f.columns[rule.Head.Pred][each.Column])
			if each.Op != builtin.Count {
				f.readVars(each.Over)
			}
		}
	}
	for _, constraint := range program.Constraints {
		f.clause(constraint.Vars, constraint.Body)
	}
	for _, each := range program.Evidence {
		f.clause(each.Vars, each.Where, each.Atom)
	}
	for _, choice := range program.Choices {
		f.choice(choice)
	}
	for _, p := range f.read { // to read a list is to read its items
		for ; p != nil && !p.root().read; p = p.root().items {
			p.root().read = true
		}
	}
	return f
}

func (f *flow) facts(pred int, rows *core.Table) {
	for i := 0; rows != nil && i < len(rows.Columns); i++ {
		for row := range rows.Rows {
			if column := &rows.Columns[i]; !isEmptyList(column.Type, column.At(row)) {
				f.read = append(f.read, &f.columns[pred][i])
				break
			}
		}
	}
}

func isEmptyList(t core.Type, v core.Value) bool { return t == core.Term && v == core.Nil }

func (f *flow) choice(choice *logic.Choice) {
	f.clause(choice.Vars, choice.Body)
	for _, head := range choice.Heads {
		f.atom(head.Atom)
		if head.Probability != nil {
			f.readVars(head.Probability.Vars(nil)...)
		}
	}
	if network := choice.Network; network != nil {
		if f.inputs[network.Name] == nil {
			for range network.Inputs {
				f.inputs[network.Name] = append(f.inputs[network.Name], place{input: true, items: &place{input: true}})
			}
		}
		for i, v := range network.Inputs {
			f.inputs[network.Name][i].merge(&f.vars[v])
		}
	}
}

func (f *flow) clause(vars []logic.Variable, body []logic.Literal, heads ...logic.Atom) {
	f.vars = make([]place, len(vars))
	for _, head := range heads {
		f.atom(head)
	}
	for _, literal := range body {
		switch e := literal.Expr; {
		case literal.Kind == logic.Call:
			f.call(literal)
		case e == nil:
			f.atom(literal.Atom)
		case literal.Kind == logic.Assign && e.Op == builtin.OpVar:
			f.vars[e.Var].merge(f.arg(literal.Args[0], e.Type))
		case literal.Kind == logic.Test && comparesForEquality(e):
			operands := e.Vars(nil)
			f.vars[operands[0]].merge(&f.vars[operands[1]])
		default:
			f.readVars(literal.Vars(nil)...)
		}
	}
}

// comparesForEquality reports whether a test only asks if two variables are equal.
func comparesForEquality(e *builtin.Expr) bool {
	switch e.Op {
	case builtin.OpNot:
		return comparesForEquality(e.Args[0])
	case builtin.OpEq, builtin.OpNe, builtin.OpSame:
		return e.Args[0].Op == builtin.OpVar && e.Args[1].Op == builtin.OpVar
	default:
		return false
	}
}

func (f *flow) atom(atom logic.Atom) {
	for i, arg := range atom.Args {
		f.columns[atom.Pred][i].merge(f.arg(arg, f.program.Preds[atom.Pred].Types[i]))
	}
}

// call knows the built-ins that only move items in and out of lists and of terms f(X). Any other reads its arguments.
func (f *flow) call(literal logic.Literal) {
	args := make([]*place, len(literal.Args))
	for i, arg := range literal.Args {
		args[i] = f.arg(arg, literal.Builtin.Types[i])
	}
	switch predicate := literal.Builtin; {
	case predicate == builtin.Cons:
		args[0].itemPlace().merge(args[1])
		args[0].merge(args[2])
	case predicate == builtin.Member || predicate == builtin.MemberCheck:
		args[1].itemPlace().merge(args[0])
	case predicate.Name == builtin.Append.Name && !predicate.Compound:
		args[0].merge(args[1])
		args[0].merge(args[2])
	case predicate.Compound && len(args) == 2:
		args[0].itemPlace().merge(args[1])
	case predicate.Name == "empty" && !predicate.Compound: // which only [] passes
	case predicate == builtin.Length:
		f.read = append(f.read, args[1])
	case predicate.Name == "=" && !predicate.Compound: // a conversion
		args[0].merge(args[1])
	default:
		f.read = append(f.read, args...)
	}
}

func (f *flow) arg(arg logic.Arg, t core.Type) *place {
	if arg.IsVar() {
		return &f.vars[arg.Var]
	}
	constant := &place{}
	if !isEmptyList(t, arg.Value) {
		f.read = append(f.read, constant)
	}
	return constant
}

func (f *flow) readVars(vars ...logic.Var) {
	for _, v := range vars {
		f.read = append(f.read, &f.vars[v])
	}
}
