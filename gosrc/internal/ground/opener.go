package ground

import (
	"slices"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// Opener bounds what G91 can derive. A gate is a positive modal literal on a cycle, which
// G91 lets support itself, so the bound takes it to hold for any values. A variable that
// only gates bind ranges over the program's constants and the values that its gate's
// column comes to hold.
type Opener struct {
	source  *logic.Program
	program *logic.Program // derived from source, and still being built
	domains map[core.Type]logic.PredID
}

// NewOpener returns an opener that adds to a program derived from source.
func NewOpener(source, program *logic.Program) *Opener {
	return &Opener{source, program, map[core.Type]logic.PredID{}}
}

// Open returns a copy of a rule with no modality, in which each gate is a Demand.
func (o *Opener) Open(rule *logic.Rule, isGate func(*logic.Literal) bool) *logic.Rule {
	var open, gates []logic.Literal
	vars := rule.Vars
	for _, literal := range rule.Body {
		if isGate(&literal) {
			vars = named(vars, literal.Vars(nil))
			literal.Kind, literal.Modal = logic.Demand, logic.Plain
			gates = append(gates, literal)
		} else {
			open = append(open, literal)
		}
	}
	for _, gate := range gates {
		for column, arg := range gate.Args {
			if bound, _ := bindings(open, vars); !arg.Known(bound) {
				values := logic.Atom{Pred: o.values(gate.Pred, column), Args: []logic.Arg{arg}, Pos: gate.Pos}
				open = append(open, logic.Literal{Atom: values})
			}
		}
	}
	opened := rule.WithBody(logic.WithoutModals(append(open, gates...)))
	opened.Vars = vars
	return opened
}

// bindings returns the variables that a body binds by itself, and whether all its literals can then be evaluated.
func bindings(body []logic.Literal, vars []logic.Variable) (bound []bool, complete bool) {
	bound = make([]bool, len(vars))
	for waiting := slices.Clone(body); len(waiting) > 0; {
		next := slices.IndexFunc(waiting, func(l logic.Literal) bool { return l.Ready(vars, bound) })
		if next < 0 {
			return bound, false
		}
		waiting[next].Bind(bound)
		waiting = slices.Delete(waiting, next, next+1)
	}
	return bound, true
}

// values adds a predicate with the constants of a column's type, and the values in that column.
func (o *Opener) values(id logic.PredID, column int) logic.PredID {
	pred := o.program.Preds[id]
	vars, all := variablesFor(pred.Types)
	head := addAtom(o.program, id, []logic.Var{logic.Var(column)}, vars, pred.Pos)
	for _, from := range []logic.Atom{atomOver(id, all, pred.Pos), {Pred: o.domain(pred.Types[column]), Args: head.Args}} {
		o.program.Rules = append(o.program.Rules, &logic.Rule{Head: head, Body: []logic.Literal{{Atom: from}}, Vars: vars, Pos: pred.Pos})
	}
	return head.Pred
}

// domain returns the predicate of the constants of a type.
func (o *Opener) domain(t core.Type) logic.PredID {
	if id, made := o.domains[t]; made {
		return id
	}
	o.domains[t] = o.program.AddPred("constant", []core.Type{t})
	o.program.Preds[o.domains[t]].Facts = constantsOf(o.source, t)
	return o.domains[t]
}

func constantsOf(program *logic.Program, t core.Type) *core.Table {
	c := constants{program, t, core.NewTable([]core.Type{t})}
	for _, pred := range program.Preds {
		for i := 0; pred.Facts != nil && i < len(pred.Types); i++ {
			for row := range pred.Facts.Rows {
				c.add(pred.Types[i], pred.Facts.Columns[i].At(row))
			}
		}
	}
	for _, rule := range program.Rules {
		if len(rule.Aggregations) == 0 {
			c.atom(rule.Head)
		}
		for _, literal := range rule.Body {
			if literal.Kind == logic.Match {
				c.atom(literal.Atom)
			} else if literal.Expr != nil {
				c.expression(literal.Expr)
			}
		}
	}
	for _, query := range program.Queries {
		c.atom(query.Atom)
	}
	return c.found
}

type constants struct {
	program *logic.Program
	wanted  core.Type
	found   *core.Table
}

func (c constants) add(t core.Type, v core.Value) {
	if t == c.wanted {
		c.found.Append([]core.Value{v})
	}
}

func (c constants) atom(atom logic.Atom) {
	for i, arg := range atom.Args {
		if !arg.IsVar() {
			c.add(c.program.Preds[atom.Pred].Types[i], arg.Value)
		}
	}
}

func (c constants) expression(e *builtin.Expr) {
	if e.Op == builtin.OpConst {
		c.add(e.Type, e.Value)
	}
	for _, arg := range e.Args {
		c.expression(arg)
	}
}
