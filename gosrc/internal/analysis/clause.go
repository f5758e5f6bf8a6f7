package analysis

import (
	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/syntax"
)

// clause is a statement with its names resolved and its functions expanded, but no types yet.
type clause struct {
	heads    []*goal // atoms that it derives
	body     []*goal
	values   []*term // its probabilities
	vars     []*variable
	pos      core.Pos
	mistyped bool
	lower    func(*builder) // adds it to the program, once types are known
}

type variable struct {
	name  string
	pos   core.Pos
	level int // how many negations and findalls hold all its uses
	uses  int
	slot  *slot
	shape *logic.Shape // if a declaration says what kind of list it holds
}

type termKind uint8

const (
	variableTerm termKind = iota
	literalTerm
	compoundTerm  // name(args...)
	listTerm      // [args...]
	openListTerm  // the last of args is the tail
	operationTerm // op applied to args; name is how it was written
	ascribedTerm  // args[0], which must have the type target
	aggregateTerm // only as an argument of a head
)

// term is a value, a pattern or an expression. Expansion shares subterms, so size and
// height are those of the tree that it stands for.
type term struct {
	kind         termKind
	op           builtin.Op
	aggregate    builtin.Aggregate
	target       core.Type // of a cast or an ascription
	ground       bool      // made of literals and structure alone
	computed     bool      // a variable in ProbLog's arithmetic, which may hold an expression
	size, height int32
	parts        int // size, but with every part of a ground term counted
	name         string
	literal      syntax.Literal
	variable     *variable
	args         []*term
	pos          core.Pos
	slot         *slot        // set by typing
	shape        *logic.Shape // set by typing, where a declaration says what stands here
}

func (t *term) structured() bool {
	return t.kind == compoundTerm || t.kind == listTerm || t.kind == openListTerm
}

// eachVariable visits every use of a variable.
func (t *term) eachVariable(visit func(*variable)) {
	if t.kind == variableTerm {
		visit(t.variable)
	} else if !t.ground {
		for _, arg := range t.args {
			arg.eachVariable(visit)
		}
	}
}

type goalKind uint8

const (
	atomGoal    goalKind = iota // pred(args...)
	builtinGoal                 // builtin(args...)
	testGoal                    // args[0] is true
	equalGoal                   // args[0] = args[1]; if either is a variable, the first is
	notGoal                     // branches[0] has no solution
	orGoal                      // one of branches holds
	findallGoal                 // args[1] lists args[0] over the solutions of branches[0]
)

// goal is one condition of a body.
type goal struct {
	kind     goalKind
	modal    logic.Modality
	exact    bool // an equalGoal is unification, under which 1 and 1.0 differ
	level    int  // variables of a higher level are local to branches
	pred     *predicate
	builtin  *builtinSpec
	args     []*term
	branches [][]*goal
	pos      core.Pos
}

func (g *goal) eachVariable(visit func(*variable)) {
	for _, arg := range g.args {
		arg.eachVariable(visit)
	}
	for _, branch := range g.branches {
		eachVariable(branch, visit)
	}
}

func eachVariable(goals []*goal, visit func(*variable)) {
	for _, g := range goals {
		g.eachVariable(visit)
	}
}

// variablesOf returns the variables of goals that keep accepts, once each, in order of
// appearance. It tells keep how often goals use the variable.
func variablesOf(goals []*goal, keep func(v *variable, uses int) bool) []*variable {
	var all, kept []*variable
	uses := map[*variable]int{}
	eachVariable(goals, func(v *variable) {
		if uses[v]++; uses[v] == 1 {
			all = append(all, v)
		}
	})
	for _, v := range all {
		if keep(v, uses[v]) {
			kept = append(kept, v)
		}
	}
	return kept
}
