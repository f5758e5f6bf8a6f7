package logic

import (
	"fmt"
	"strings"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
)

// Printer writes the parts of one clause as source text. A variable that lowering
// made is written as an underscore and its number.
type Printer struct {
	Program *Program
	Vars    []Variable
}

// FormatRule returns a rule as source text, with its period.
func (p *Program) FormatRule(rule *Rule) string {
	out := Printer{p, rule.Vars}
	args := out.args(rule.Head.Args, p.Preds[rule.Head.Pred].Types)
	for _, each := range rule.Aggregations {
		args[each.Column] = applied(aggregateNames[each.Op], out.Var(each.Over))
	}
	head := applied(p.Preds[rule.Head.Pred].Name, args...)
	if len(rule.Body) == 0 {
		return head + "."
	}
	return head + " :- " + out.Body(rule.Body) + "."
}

var aggregateNames = [...]string{
	builtin.Count: "count", builtin.Sum: "sum", builtin.Min: "min", builtin.Max: "max",
	builtin.LogSumExp: "logsumexp", builtin.Collect: "collect",
}

// Var returns a variable's name.
func (p Printer) Var(v Var) string {
	if name := p.Vars[v].Name; name != "" {
		return name
	}
	return fmt.Sprintf("_%d", v)
}

// Atom returns an atom.
func (p Printer) Atom(atom Atom) string {
	pred := p.Program.Preds[atom.Pred]
	return applied(pred.Name, p.args(atom.Args, pred.Types)...)
}

// Body returns literals with commas between them.
func (p Printer) Body(body []Literal) string {
	parts := make([]string, len(body))
	for i, literal := range body {
		parts[i] = p.Literal(literal)
	}
	return strings.Join(parts, ", ")
}

// Literal returns one condition of a body.
func (p Printer) Literal(literal Literal) string {
	prefix := [...]string{Plain: "", Know: "know ", Possible: "possible "}[literal.Modal]
	if literal.Negated {
		prefix = "not " + prefix
	}
	switch literal.Kind {
	case Call:
		args := p.args(literal.Args, literal.Builtin.Types)
		if literal.Builtin.Spell != nil {
			return prefix + literal.Builtin.Spell(args)
		}
		return prefix + applied(literal.Builtin.Name, args...)
	case Test:
		return p.Expr(literal.Expr)
	case Assign:
		return p.args(literal.Args, []core.Type{literal.Expr.Type})[0] + " = " + p.operand(literal.Expr, additive)
	case Demand:
		return "demand " + p.Atom(literal.Atom)
	default:
		return prefix + p.Atom(literal.Atom)
	}
}

func (p Printer) args(args []Arg, types []core.Type) []string {
	texts := make([]string, len(args))
	for i, arg := range args {
		switch {
		case arg.IsVar():
			texts[i] = p.Var(arg.Var)
		case i < len(types):
			texts[i] = p.Program.Pool.Format(types[i], arg.Value)
		default:
			texts[i] = fmt.Sprint(arg.Value)
		}
	}
	return texts
}

func applied(name string, args ...string) string {
	if len(args) == 0 {
		return name
	}
	return name + "(" + strings.Join(args, ", ") + ")"
}

// How tightly each kind of operator binds.
const (
	conditional = iota
	comparing
	additive
	multiplicative
	prefixed
)

var infixes = map[builtin.Op]struct {
	text  string
	level int
}{
	builtin.OpAdd: {"+", additive}, builtin.OpSub: {"-", additive},
	builtin.OpMul: {"*", multiplicative}, builtin.OpDiv: {"/", multiplicative}, builtin.OpRem: {"%", multiplicative},
	builtin.OpEq: {"=", comparing}, builtin.OpNe: {"!=", comparing}, builtin.OpSame: {"==", comparing},
	builtin.OpLt: {"<", comparing}, builtin.OpLe: {"<=", comparing},
	builtin.OpGt: {">", comparing}, builtin.OpGe: {">=", comparing},
}

var functionNames = map[builtin.Op]string{
	builtin.OpMod: "mod", builtin.OpFloorDiv: "div", builtin.OpAbs: "abs", builtin.OpMin: "min", builtin.OpMax: "max",
	builtin.OpPow: "pow", builtin.OpExp: "exp", builtin.OpLog: "log", builtin.OpSqrt: "sqrt",
	builtin.OpFloor: "floor", builtin.OpCeil: "ceil", builtin.OpRound: "round",
	builtin.OpNot: "not", builtin.OpAnd: "and", builtin.OpOr: "or",
}

// Expr returns an expression, with only the parentheses that it needs.
func (p Printer) Expr(e *builtin.Expr) string { return p.operand(e, conditional) }

func (p Printer) operand(e *builtin.Expr, least int) string {
	text, level := p.spell(e)
	if level < least {
		return "(" + text + ")"
	}
	return text
}

func (p Printer) spell(e *builtin.Expr) (text string, level int) {
	if op, ok := infixes[e.Op]; ok {
		return p.operand(e.Args[0], max(op.level, additive)) + " " + op.text + " " + p.operand(e.Args[1], op.level+1), op.level
	}
	switch e.Op {
	case builtin.OpVar:
		return p.Var(e.Var), prefixed
	case builtin.OpConst:
		return p.Program.Pool.Format(e.Type, e.Value), prefixed
	case builtin.OpNeg:
		return "-" + p.operand(e.Args[0], prefixed), prefixed
	case builtin.OpCast:
		return applied("cast", p.Expr(e.Args[0]), e.Type.String()), prefixed
	case builtin.OpIf:
		return "if " + p.Expr(e.Args[0]) + " then " + p.Expr(e.Args[1]) + " else " + p.Expr(e.Args[2]), conditional
	}
	args := make([]string, len(e.Args))
	for i, arg := range e.Args {
		args[i] = p.Expr(arg)
	}
	return applied(functionNames[e.Op], args...), prefixed
}
