package logic

import (
	"slices"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
)

// Var numbers the variables of one clause from zero.
type Var = builtin.Var

// NoVar marks an Arg that is a constant.
const NoVar Var = -1

// Arg is a variable, or a constant of the type that its place has.
type Arg struct {
	Var   Var
	Value core.Value
}

// Const returns the constant argument v.
func Const(v core.Value) Arg { return Arg{Var: NoVar, Value: v} }

// IsVar reports whether the argument is a variable.
func (a Arg) IsVar() bool { return a.Var != NoVar }

// Atom is a predicate applied to variables and constants.
type Atom struct {
	Pred PredID
	Args []Arg
	Pos  core.Pos
}

// Variable describes one variable of a clause.
type Variable struct {
	Name string // "_" for a wildcard; empty if lowering made it
	Type core.Type
	Pos  core.Pos
}

// Wildcard reports whether the variable was written "_". It occurs once, and under
// a negation it needs no binding and means "for no value".
func (v Variable) Wildcard() bool { return v.Name == "_" }

// Kind says what a body literal does.
type Kind uint8

// The kinds of literal.
const (
	// Match holds for the rows of Pred that agree with Args.
	Match Kind = iota
	// Call holds for the answers of Builtin that agree with Args.
	Call
	// Test holds if Expr, a bool, is true.
	Test
	// Assign is Args[0] = Expr. It binds that variable, or if it is bound already,
	// tests it with OpEq. Where Expr is one variable, either side may bind the other.
	Assign
	// Demand always holds. It asks for the rows of Pred that agree with Args to be
	// derived, and needs its variables bound as a negation does. Grounding makes it.
	Demand
)

// Modality is the operator before a Match.
type Modality uint8

// The modalities. Chains of operators are already reduced to one.
const (
	Plain Modality = iota
	Know
	Possible
)

// Literal is one condition of a body. Match and Demand use the whole Atom; Call and
// Assign use its Args; every kind has its Pos.
type Literal struct {
	Kind    Kind
	Negated bool // Match and Call only; it stands outside the modality
	Modal   Modality
	Atom
	Builtin *builtin.Predicate
	Expr    *builtin.Expr
}

// Aggregation fills one column of a head from all the solutions in a group.
type Aggregation struct {
	Column int // Head.Args[Column] is an unused constant
	Op     builtin.Aggregate
	Over   Var
}

// Rule derives its head for each solution of its body. The order of the body means nothing.
//
// With Aggregations, the head's other arguments are the key of a group, and a
// solution is a distinct assignment to all the variables that the body binds.
type Rule struct {
	Head         Atom
	Aggregations []Aggregation
	Body         []Literal
	Vars         []Variable
	Pos          core.Pos
}

// Constraint forbids its body to have a solution.
type Constraint struct {
	Body []Literal
	Vars []Variable
	Pos  core.Pos
}

// Query asks for the instances of an atom.
//
// Where holds the Calls that build or take apart the atom's arguments. Only if the source
// had query or evidence as a rule's head does it hold that rule's body too, with literals
// of any kind: the query then stands for its instances in the solutions of Where.
type Query struct {
	Text    string // the atom, printed in the standard way
	Atom    Atom   // its patterns are lowered into Where
	Where   []Literal
	Vars    []Variable
	Columns []Var // the named variables, in order of first appearance
}

// Observation says that a ground atom is true or false. If the atom has variables,
// it says so of every instance that can hold.
type Observation struct {
	Query
	Truth bool
}

// Choice picks, for each solution of its body, at most one of its heads.
// A solution assigns all of Vars but the wildcards under negations.
type Choice struct {
	Heads []Alternative
	Body  []Literal
	Vars  []Variable
	// Network, if set, gives the probabilities, one head for each of its labels.
	Network *NetworkCall
	Pos     core.Pos
}

// Learns reports whether some head is written t(p).
func (c *Choice) Learns() bool {
	return slices.ContainsFunc(c.Heads, func(head Alternative) bool { return head.Learnable })
}

// Alternative is one head of a choice.
type Alternative struct {
	Atom        Atom
	Probability *builtin.Expr // an f64 over the body's variables; nil under a network
	Learnable   bool          // written t(p); Probability is then a constant, or nil for t(_)
	Text        string        // of a learnable head: "head" or "head :- body"
}

// NetworkCall is the nn/4 part of a choice. There is one choice per distinct
// network and input, however many declarations and solutions share them.
type NetworkCall struct {
	Name   string
	Inputs []Var
	Labels []core.Value // as terms, in the order of the network's outputs
}

// Embedding is an nn/3 declaration. Its predicate has a rule that relates each X to the term Name(X).
type Embedding struct {
	Name string
}
