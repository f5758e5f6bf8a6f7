// Package builtin gives meaning to arithmetic, comparisons, aggregates and the built-in predicates.
//
// Everything here is typed already, and is a pure function of its arguments and
// the pool. An operation either has a value or has none; nothing wraps.
package builtin

import "pyxlog/gosrc/internal/core"

// Var numbers the variables of one rule from zero.
type Var int32

// Op is what an expression node computes.
type Op uint8

// The operands of a node have one type, and the result has it too, except as noted.
// Operands of type Term are numbers inside terms: mixing i64 and f64 gives f64, and
// anything that is no number has no value.
const (
	OpVar   Op = iota // Expr.Var
	OpConst           // Expr.Value
	OpAdd
	OpSub
	OpMul
	OpDiv      // integers truncate toward zero
	OpRem      // takes the sign of the dividend
	OpMod      // takes the sign of the divisor, as ProbLog's mod
	OpFloorDiv // rounds down, as ProbLog's //
	OpNeg
	OpAbs
	OpMin // also on symbols
	OpMax // also on symbols
	OpPow // f64 operands; on terms, two integers give an integer if the exponent is not negative
	OpExp
	OpLog
	OpSqrt
	OpFloor // floats keep their type, as with OpCeil and OpRound
	OpCeil
	OpRound
	OpCast // converts Args[0] to Expr.Type; to Term it boxes, and from Term it converts what is held
	OpIf   // Args are a bool and two branches; only the chosen one is evaluated
	OpEq   // gives bool, as do all that follow; IEEE 754 on floats, and by value on numbers inside terms
	OpNe
	OpLt // the total order, as are the next three
	OpLe
	OpGt
	OpGe
	OpSame // equal bits: what a join tests, and unification
	OpNot
	OpAnd
	OpOr
)

// Expr is a typed expression over a rule's variables. It is never changed once built.
type Expr struct {
	Op    Op
	Type  core.Type // of the result
	Var   Var
	Value core.Value
	Args  []*Expr
}

// Variable returns the expression that reads v.
func Variable(v Var, t core.Type) *Expr { return &Expr{Op: OpVar, Type: t, Var: v} }

// Constant returns the expression whose value is v.
func Constant(t core.Type, v core.Value) *Expr { return &Expr{Op: OpConst, Type: t, Value: v} }

// Vars appends the variables that e reads, with repeats.
func (e *Expr) Vars(dst []Var) []Var {
	if e.Op == OpVar {
		return append(dst, e.Var)
	}
	for _, arg := range e.Args {
		dst = arg.Vars(dst)
	}
	return dst
}

// Evaluator computes an expression from the values of a rule's variables. It
// reports false if the expression has no value. It is safe for concurrent use.
type Evaluator func(vars []core.Value) (core.Value, bool)

// Aggregate is a function of all the solutions in a group.
type Aggregate uint8

// The aggregates.
const (
	Count Aggregate = iota
	Sum
	Min
	Max
	LogSumExp
	Collect // the list of the values, sorted and with repeats: what findall lowers to
)
