// Package syntax reads XLOG's and ProbLog's text into one tree.
//
// The tree says what was written and where; what a name means is for analysis to
// decide. No tree is higher than MaxHeight, so its readers may recurse.
package syntax

import "pyxlog/gosrc/internal/core"

const (
	// MaxHeight bounds the nesting of terms and expressions, chains of operators included.
	// A walk this deep takes a few megabytes of stack. The items of a list do not nest.
	MaxHeight = 10_000
	// MaxSourceBytes bounds one file, so that an offset fits 32 bits. Larger data belongs in input files.
	MaxSourceBytes = 1 << 30
	// MaxErrors is how many errors one run reports; those after it are seldom read.
	MaxErrors = 20
)

// Dialect is the syntax of a source.
type Dialect uint8

// The dialects.
const (
	XLOG Dialect = iota
	ProbLog
)

// Kind says what a node is.
type Kind uint8

// The kinds of node.
const (
	Variable Kind = iota // Text is its name
	Constant             // a number, a bool or a string, in Literal
	Compound             // Text(Args...), or a bare name
	List                 // [Args...]
	OpenList             // [Args... | tail], the tail being the last of Args
	// Operator is Text applied to Args. Besides the signs, Text may be "is", "if", "not",
	// "know" or "possible". The operators "," and ";" take any number of arguments.
	Operator
)

// Node is a term, an expression or a goal.
type Node struct {
	Kind    Kind
	height  int32
	Text    string
	Literal Literal
	Args    []*Node
	Pos     core.Pos
}

// Is reports whether the node is name(...) with this many arguments.
func (n *Node) Is(name string, arity int) bool {
	return n.Kind == Compound && n.Text == name && len(n.Args) == arity
}

// IsName reports whether the node is a bare name.
func (n *Node) IsName() bool { return n.Kind == Compound && len(n.Args) == 0 }

// IsOperator reports whether the node applies this operator.
func (n *Node) IsOperator(text string) bool { return n.Kind == Operator && n.Text == text }

// Head is an atom before ":-", and what stands before its "::", if anything. In ProbLog
// the atom may stand under a "not".
type Head struct {
	Annotation *Node
	Atom       *Node
}

// Clause is a fact, a rule, a choice or, with no head, a constraint.
type Clause struct {
	Heads []Head
	Body  []*Node
	Pos   core.Pos
	End   int // the offset past its period
}

// Type is a type's name, with the type of the items if it is a list.
type Type struct {
	Name string
	Item *Type
	Pos  core.Pos
}

// Field is a column of a declaration or a parameter of a function. It has a name, a type or both.
type Field struct {
	Name string
	Type *Type
	Pos  core.Pos
}

// Declaration is a pred statement.
type Declaration struct {
	Name    string
	Columns []Field
	Private bool
	Pos     core.Pos
}

// Function is a func statement.
type Function struct {
	Name    string
	Params  []Field
	Returns *Type // may be nil
	Result  *Node
	Body    []*Node // empty unless it is relational
	Private bool
	Pos     core.Pos
}

// Import is a use statement, or one of ProbLog's directives that load a file.
type Import struct {
	Path  string  // with slashes and its extension
	Names []Field // nil for all
	Pos   core.Pos
}

// Pragma is a #pragma line.
type Pragma struct {
	Key, Value       string
	KeyPos, ValuePos core.Pos
}

// File is the statements of one source, by kind.
type File struct {
	Source       *core.Source
	Imports      []Import
	Pragmas      []Pragma
	Domains      []Field
	Declarations []Declaration
	Functions    []*Function
	Clauses      []*Clause
	Facts        []*Facts
	Queries      []*Node // ?- atom.
}
