package analysis

import (
	"math"
	"slices"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/syntax"
)

// operations holds each dialect's operators and built-in functions.
var operations = [...]map[signature]builtin.Op{
	syntax.XLOG: withCommon(map[signature]builtin.Op{
		{"%", 2}: builtin.OpRem, {"pow", 2}: builtin.OpPow, {"if", 3}: builtin.OpIf, {"cast", 2}: builtin.OpCast,
		{"=", 2}: builtin.OpEq, {"==", 2}: builtin.OpEq, {"!=", 2}: builtin.OpNe, {"<=", 2}: builtin.OpLe,
	}),
	syntax.ProbLog: withCommon(map[signature]builtin.Op{
		{"rem", 2}: builtin.OpRem, {"mod", 2}: builtin.OpMod, {"//", 2}: builtin.OpFloorDiv, {"div", 2}: builtin.OpFloorDiv,
		{"**", 2}: builtin.OpPow, {"^", 2}: builtin.OpPow, {"exp", 2}: builtin.OpPow, {"pow", 2}: builtin.OpPow,
		{"floor", 1}: builtin.OpFloor, {"ceiling", 1}: builtin.OpCeil, {"round", 1}: builtin.OpRound,
		{"=:=", 2}: builtin.OpEq, {`=\=`, 2}: builtin.OpNe, {"=<", 2}: builtin.OpLe,
	}),
}

func withCommon(own map[signature]builtin.Op) map[signature]builtin.Op {
	for sig, op := range map[signature]builtin.Op{
		{"+", 2}: builtin.OpAdd, {"-", 2}: builtin.OpSub, {"*", 2}: builtin.OpMul, {"/", 2}: builtin.OpDiv, {"-", 1}: builtin.OpNeg,
		{"abs", 1}: builtin.OpAbs, {"min", 2}: builtin.OpMin, {"max", 2}: builtin.OpMax,
		{"exp", 1}: builtin.OpExp, {"log", 1}: builtin.OpLog, {"sqrt", 1}: builtin.OpSqrt,
		{"<", 2}: builtin.OpLt, {">", 2}: builtin.OpGt, {">=", 2}: builtin.OpGe,
	} {
		own[sig] = op
	}
	return own
}

func compares(op builtin.Op) bool { return op >= builtin.OpEq && op <= builtin.OpSame }

func (r *resolver) operationOf(n *syntax.Node) (builtin.Op, bool) {
	op, ok := operations[r.dialect()][signatureOf(n)]
	return op, ok && (n.Kind == syntax.Operator || n.Kind == syntax.Compound && op != builtin.OpIf)
}

// node completes a term that has arguments, and checks the limits.
func node(t *term) *term {
	t.ground = t.structured()
	size := int64(1)
	t.parts = 1
	for _, arg := range t.args {
		t.ground, t.height, size = t.ground && arg.ground, max(t.height, arg.height+1), size+int64(arg.size)
		t.parts += max(arg.parts, 1)
	}
	if t.ground {
		size = 1 // it lowers to one constant
	}
	if t.height > syntax.MaxHeight {
		core.Throw(syntax.TooHigh(t.pos))
	}
	if size > maxExpansion {
		core.Throw(expansionTooLarge(t.pos))
	}
	t.size = int32(size)
	return t
}

func operation(op builtin.Op, name string, pos core.Pos, args ...*term) *term {
	return node(&term{kind: operationTerm, op: op, name: name, args: args, pos: pos})
}

func cast(t *term, target core.Type) *term {
	return node(&term{kind: operationTerm, op: builtin.OpCast, name: "cast", target: target, args: []*term{t}, pos: t.pos})
}

func literal(value syntax.Literal, pos core.Pos) *term {
	return &term{kind: literalTerm, literal: value, ground: true, size: 1, pos: pos}
}

func (r *resolver) symbol(text string, pos core.Pos) *term {
	return literal(syntax.Literal{Kind: syntax.Symbol, Bits: r.program.Pool.Symbol(text)}, pos)
}

func each(nodes []*syntax.Node, resolve func(*syntax.Node) *term) []*term {
	terms := make([]*term, len(nodes))
	for i, n := range nodes {
		terms[i] = resolve(n)
	}
	return terms
}

// term resolves an argument. There f(...) is structure, unless the program defines a
// function f, and a bare name is a symbol; operators compute in XLOG, and are structure in ProbLog.
func (r *resolver) term(n *syntax.Node) *term {
	r.run.Poll()
	r.enter(n.Pos)
	defer r.leave()
	kind := compoundTerm
	switch f := r.function(n); {
	case f != nil && len(n.Args) > 0:
		return r.expand(f, n)
	case n.Kind == syntax.Variable:
		return r.variable(n)
	case n.Is("tensor", 1) && r.program.ProbLog && r.hasNetworks(): // DeepProbLog's tensor(train(0)) is train(0)
		return r.term(n.Args[0])
	case n.Kind == syntax.Constant:
		return literal(n.Literal, n.Pos)
	case n.IsName():
		return r.symbol(n.Text, n.Pos)
	case n.Kind == syntax.Operator && !r.program.ProbLog:
		return r.expression(n)
	case n.Kind == syntax.Operator && len(n.Args) > 2: // (a, b, c) is (a, (b, c))
		args := each(n.Args, r.term)
		t := args[len(args)-1]
		for _, arg := range slices.Backward(args[:len(args)-1]) {
			t = node(&term{kind: compoundTerm, name: n.Text, args: []*term{arg, t}, pos: n.Pos})
		}
		return t
	case n.Kind == syntax.List:
		kind = listTerm
	case n.Kind == syntax.OpenList:
		kind = openListTerm
	}
	if _, computes := termOperation(n.Text, len(n.Args)); computes && kind == compoundTerm && r.program.ProbLog {
		r.holdsExpressions = true
	}
	return node(&term{kind: kind, name: n.Text, args: each(n.Args, r.term), pos: n.Pos})
}

// value resolves what may be computed or may be structure, such as a side of XLOG's "=".
func (r *resolver) value(n *syntax.Node) *term {
	if _, computed := r.operationOf(n); computed || r.function(n) != nil {
		return r.expression(n)
	}
	return r.term(n)
}

// expression resolves what must be computed, where f(...) can only be a call.
func (r *resolver) expression(n *syntax.Node) *term {
	r.enter(n.Pos)
	defer r.leave()
	if r.program.ProbLog {
		if t := r.prologExpression(n); t != nil {
			return t
		}
	}
	op, known := r.operationOf(n)
	switch {
	case r.function(n) != nil:
		return r.expand(r.function(n), n)
	case len(n.Args) == 0 || n.Kind == syntax.List || n.Kind == syntax.OpenList:
		return r.term(n)
	case !known:
		r.unknownFunction(n)
	case op == builtin.OpCast:
		return cast(r.expression(n.Args[0]), r.castTarget(n.Args[1]))
	case op == builtin.OpIf:
		condition := r.expression(n.Args[0])
		r.calls.branches++
		defer func() { r.calls.branches-- }()
		return operation(op, "if", n.Pos, condition, r.value(n.Args[1]), r.value(n.Args[2]))
	case !r.program.ProbLog && (op == builtin.OpEq || op == builtin.OpNe):
		return operation(op, n.Text, n.Pos, each(n.Args, r.value)...)
	}
	return operation(op, n.Text, n.Pos, each(n.Args, r.expression)...)
}

func (r *resolver) castTarget(n *syntax.Node) core.Type {
	if !n.IsName() {
		fail(core.TypeMismatch, n.Pos, "write it as in cast(X, f64)", "the second argument of cast must name a type")
	}
	return r.shape(&syntax.Type{Name: n.Text, Pos: n.Pos}, 0).Type
}

var prologConstants = map[string]float64{"pi": math.Pi, "e": math.E, "inf": math.Inf(1), "nan": math.NaN(), "epsilon": 0x1p-52}

// prologExpression resolves the functions of ProbLog that are more than one operation. It returns nil for others.
func (r *resolver) prologExpression(n *syntax.Node) *term {
	if x, ok := prologConstants[n.Text]; ok && n.IsName() {
		return literal(syntax.FloatLiteral(x), n.Pos)
	}
	if n.Kind == syntax.Variable {
		t := r.variable(n)
		t.computed = t.kind == variableTerm
		return t
	}
	real := func(n *syntax.Node) *term { return cast(r.expression(n), core.F64) }
	switch sig := signatureOf(n); sig {
	case signature{"+", 1}:
		return r.expression(n.Args[0])
	case signature{"/", 2}:
		return operation(builtin.OpDiv, "/", n.Pos, each(n.Args, real)...)
	case signature{"float", 1}:
		return real(n.Args[0])
	case signature{"integer", 1}, signature{"truncate", 1}:
		return cast(r.expression(n.Args[0]), core.I64)
	case signature{"floor", 1}, signature{"ceiling", 1}, signature{"round", 1}:
		return cast(operation(operations[syntax.ProbLog][sig], n.Text, n.Pos, r.expression(n.Args[0])), core.I64)
	}
	return nil
}

// termOperation returns what a term computes in ProbLog. Those that round are left out, since they change the type.
func termOperation(name string, arity int) (builtin.Op, bool) {
	op, known := operations[syntax.ProbLog][signature{name, arity}]
	return op, known && op < builtin.OpFloor
}

var evaluation = builtin.Evaluation(termOperation)

// inReals returns t with its arithmetic done in f64, so that 1/3 is a third.
func inReals(t *term) *term {
	if t.kind == literalTerm && t.literal.Numeric() {
		return literal(syntax.FloatLiteral(t.literal.Bits.Float(t.literal.Type())), t.pos)
	}
	if t.kind != operationTerm || t.op == builtin.OpCast || compares(t.op) {
		return cast(t, core.F64)
	}
	args := slices.Clone(t.args)
	for i, arg := range args {
		if t.op != builtin.OpIf || i > 0 {
			args[i] = inReals(arg)
		}
	}
	return operation(t.op, t.name, t.pos, args...)
}
