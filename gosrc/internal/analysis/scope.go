package analysis

import (
	"fmt"
	"strings"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/syntax"
)

// resolver turns the nodes of one statement into a clause. Its methods throw at an error.
type resolver struct {
	*checker
	module *module // whose names are in scope; nil in a finished program
	clause *clause
	scope  *scope
	level  int      // how many negations and findalls are open
	into   *[]*goal // the conjunction being built
	depth  int      // of the resolver's own recursion, through every function being expanded
	calls  calls
}

// scope maps the names of variables to what they stand for.
type scope struct {
	terms map[string]*term
	outer *scope
}

func (c *checker) resolver(m *module, pos core.Pos) *resolver {
	r := &resolver{checker: c, module: m, clause: &clause{pos: pos}, scope: &scope{terms: map[string]*term{}}}
	r.into = &r.clause.body
	return r
}

func (s *scope) find(name string) *term {
	for ; s != nil; s = s.outer {
		if t := s.terms[name]; t != nil {
			return t
		}
	}
	return nil
}

// introduce makes the variables that nodes use at the present level. Those that occur only
// inside a findall, or in ProbLog inside a negation, are left to be local to it.
func (r *resolver) introduce(nodes ...*syntax.Node) {
	for _, n := range nodes {
		switch {
		case n.Kind == syntax.Variable:
			if n.Text != "_" && r.scope.find(n.Text) == nil {
				r.scope.terms[n.Text] = r.fresh(n.Text, n.Pos)
			}
		case n.Is("findall", 3) && r.known(r.module, signatureOf(n)) == nil:
			r.introduce(n.Args[2])
		case !r.program.ProbLog || !isNegation(n) && !n.Is("forall", 2):
			r.introduce(n.Args...)
		}
	}
}

func isNegation(n *syntax.Node) bool { return n.IsOperator("not") || n.Is("not", 1) }

// fresh returns a new variable of the present level.
func (r *resolver) fresh(name string, pos core.Pos) *term {
	v := &variable{name: name, pos: pos, level: r.level}
	v.slot = newSlot(origin{variable: v})
	r.clause.vars = append(r.clause.vars, v)
	return use(v, pos)
}

func use(v *variable, pos core.Pos) *term {
	return &term{kind: variableTerm, variable: v, pos: pos, size: 1}
}

func (r *resolver) variable(n *syntax.Node) *term {
	t := r.scope.find(n.Text)
	if t == nil {
		if t = r.fresh(n.Text, n.Pos); n.Text != "_" {
			r.scope.terms[n.Text] = t
		}
	}
	if t.kind != variableTerm {
		return t
	}
	t.variable.uses++
	return use(t.variable, n.Pos)
}

// conjunction collects the goals that build adds.
func (r *resolver) conjunction(build func()) (goals []*goal) {
	outer := r.into
	r.into = &goals
	build()
	r.into = outer
	return goals
}

// nested is conjunction one level in, where the new variables of nodes are local.
func (r *resolver) nested(nodes []*syntax.Node, build func()) []*goal {
	r.scope = &scope{terms: map[string]*term{}, outer: r.scope}
	r.level++
	r.introduce(nodes...)
	goals := r.conjunction(build)
	r.level--
	r.scope = r.scope.outer
	return goals
}

func (r *resolver) add(g *goal) {
	if len(*r.into) >= maxBody {
		core.Throw(bodyTooLong(r.clause.pos))
	}
	g.level = r.level
	*r.into = append(*r.into, g)
}

func bodyTooLong(pos core.Pos) *core.Error {
	return core.Errorf(core.CapacityExceeded, "this statement has more than %d conditions, counting the parts of its terms", maxBody).
		At(pos).Fix("split it into several rules")
}

func (r *resolver) enter(pos core.Pos) {
	if r.depth++; r.depth > 2*syntax.MaxHeight {
		core.Throw(syntax.TooHigh(pos))
	}
}

func (r *resolver) leave() { r.depth-- }

// finish hands the clause on to typing.
func (r *resolver) finish(lower func(*builder)) {
	r.clause.lower = lower
	r.clauses = append(r.clauses, r.clause)
}

// warnOfSingletons points at variables that are used once, which are often misspelt.
func (r *resolver) warnOfSingletons() {
	if r.program.ProbLog || len(r.clause.body) == 0 {
		return
	}
	for _, v := range r.clause.vars {
		if v.uses != 1 || v.name == "" || strings.HasPrefix(v.name, "_") || r.warnings > syntax.MaxErrors {
			continue
		}
		var others []string
		for _, other := range r.clause.vars {
			if other.name != v.name && len(other.name) > 1 && len(v.name) > 2 {
				others = append(others, other.name)
			}
		}
		remedy := core.Suggest(v.name, others, fmt.Sprintf("write _ or _%s if any value will do", v.name))
		r.warn(v.pos, core.Errorf(core.Syntax, "variable %s is used only once", v.name).Fix("%s", remedy))
	}
}
