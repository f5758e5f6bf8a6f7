package analysis

import (
	"slices"
	"strings"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/syntax"
)

type function struct {
	*syntax.Function
	module *module
}

// calls is the state of expansion in one statement.
type calls struct {
	made     int
	open     int // calls being expanded now
	branches int // branches of an if that are open now
}

// termBytes is what a term takes, with its slot and its lowered form.
const termBytes = 400

func (c *checker) declareFunctions(m *module) {
	own := map[signature]int32{}
	for i, f := range m.Functions {
		c.try(func() {
			sig := signature{f.Name, len(f.Params)}
			if first, twice := own[sig]; twice {
				fail(core.Function, f.Pos, "use if ... then ... else to join the cases",
					"function %s is already defined at %s", sig, m.Functions[first].Pos.Place())
			}
			own[sig], m.functions[sig] = int32(i), []*function{{f, m}}
			if !f.Private {
				m.names[f.Name] = true
			}
			c.checkFunction(f)
		})
	}
	c.refuseRecursion(m, own)
}

func walk(nodes []*syntax.Node, visit func(*syntax.Node)) {
	for _, n := range nodes {
		visit(n)
		walk(n.Args, visit)
	}
}

// checkFunction finds what is wrong with a definition whatever its arguments.
func (c *checker) checkFunction(f *syntax.Function) {
	bound := map[string]bool{}
	for _, param := range f.Params {
		if bound[param.Name] {
			fail(core.Function, param.Pos, "rename one of them", "%s has two parameters named %s", f.Name, param.Name)
		}
		if bound[param.Name] = param.Name != "_"; param.Type != nil {
			c.shape(param.Type, 0)
		}
	}
	if f.Returns != nil {
		c.shape(f.Returns, 0)
	}
	walk(f.Body, func(n *syntax.Node) { bound[n.Text] = bound[n.Text] || n.Kind == syntax.Variable && n.Text != "_" })
	walk([]*syntax.Node{f.Result}, func(n *syntax.Node) {
		if n.Kind == syntax.Variable && !bound[n.Text] {
			fail(core.Function, n.Pos, "make it a parameter, or bind it in a body after :-", "variable %s has no value in function %s", n.Text, f.Name)
		}
	})
}

// refuseRecursion looks for cycles among one module's functions; imports cannot close one.
func (c *checker) refuseRecursion(m *module, own map[signature]int32) {
	callees := make([][]int32, len(m.Functions))
	for i, f := range m.Functions {
		values := []*syntax.Node{f.Result}
		for _, goal := range f.Body {
			for goal.Kind == syntax.Operator && len(goal.Args) == 1 {
				goal = goal.Args[0]
			}
			values = append(values, goal.Args...) // the goal itself names a predicate
		}
		walk(values, func(n *syntax.Node) {
			if callee, ok := own[signatureOf(n)]; ok && n.Kind == syntax.Compound {
				callees[i] = append(callees[i], callee)
			}
		})
	}
	for _, cycle := range core.Components(len(callees), func(i int32) []int32 { return callees[i] }) {
		if len(cycle) == 1 && !slices.Contains(callees[cycle[0]], cycle[0]) {
			continue
		}
		var names []string
		for _, i := range cycle {
			names = append(names, m.Functions[i].Name)
		}
		c.try(func() {
			fail(core.Function, m.Functions[cycle[0]].Pos, "functions are expanded in place; write a recursive predicate instead",
				"function %s is recursive: %s -> %s", names[0], strings.Join(names, " -> "), names[0])
		})
	}
}

// function returns the program's function that n calls, or nil.
func (r *resolver) function(n *syntax.Node) *function {
	if n.Kind != syntax.Compound || r.module == nil {
		return nil
	}
	found := r.module.functions[signatureOf(n)]
	if len(found) == 0 {
		return nil
	}
	if len(found) > 1 {
		fail(core.Module, n.Pos, "import only one of them, with use module::{names}",
			"function %s is defined in both %s and %s", signatureOf(n), found[0].module.Source.Name, found[1].module.Source.Name)
	}
	return found[0]
}

func (r *resolver) unknownFunction(n *syntax.Node) {
	if r.program.ProbLog {
		fail(core.Unsupported, n.Pos, "the functions are + - * / // mod rem ** abs min max exp log sqrt floor ceiling round truncate integer float",
			"%s is not supported in arithmetic", signatureOf(n))
	}
	if n.Kind == syntax.Operator {
		fail(core.Syntax, n.Pos, "make it a condition of the body", "`%s` has no value, so it cannot stand here", n.Text)
	}
	r.checkAccess(r.module, n.Text, n.Pos)
	var names []string
	for sig := range operations[syntax.XLOG] {
		names = append(names, sig.String())
	}
	if r.module != nil {
		for sig := range r.module.functions {
			names = append(names, sig.String())
		}
	}
	fail(core.Function, n.Pos, core.Suggest(signatureOf(n).String(), names, "define it with func, or use = to match a term"), "unknown function %s", signatureOf(n))
}

func expansionTooLarge(pos core.Pos) *core.Error {
	return core.Errorf(core.CapacityExceeded, "this grows to more than %d parts once its functions are expanded", maxExpansion).
		At(pos).Fix("name the repeated parts with `is`")
}

// expand returns the value of a call. A relational body joins the conjunction being built.
func (r *resolver) expand(f *function, call *syntax.Node) *term {
	args := each(call.Args, r.value)
	allowed := maxExpansion + r.admit(f, call)
	for _, arg := range args {
		allowed += arg.parts
	}
	inner := &scope{terms: map[string]*term{}}
	for i, param := range f.Params {
		if param.Name != "_" {
			inner.terms[param.Name] = r.ascribe(args[i], param.Type, "parameter "+param.Name+" of "+f.Name)
		}
	}
	outerScope, outerModule, outerVars := r.scope, r.module, len(r.clause.vars)
	r.scope, r.module = inner, f.module
	r.calls.open++
	r.introduce(f.Result)
	r.introduce(f.Body...)
	r.goals(f.Body)
	result := r.ascribe(r.value(f.Result), f.Returns, "the result of "+f.Name)
	if r.calls.open--; result.parts > allowed { // a constant may be as long as it was written, but no call may keep doubling it
		core.Throw(expansionTooLarge(call.Pos))
	}
	r.scope, r.module = outerScope, outerModule
	for _, v := range r.clause.vars[outerVars:] {
		if v.name != "_" {
			v.name = "" // the caller may have a variable of the same name
		}
	}
	return result
}

// admit checks and charges for one more call, and returns the size of the function.
func (r *resolver) admit(f *function, call *syntax.Node) (nodes int) {
	r.run.Poll()
	if r.calls.made++; r.calls.made > maxExpansion {
		core.Throw(expansionTooLarge(r.clause.pos))
	}
	walk(append([]*syntax.Node{f.Result}, f.Body...), func(*syntax.Node) { nodes++ })
	r.run.Charge(termBytes * int64(nodes))
	if limit := r.program.Settings.MaxRecursionDepth; r.calls.open >= limit {
		fail(core.Function, call.Pos, "raise #pragma max_recursion_depth", "calls of functions are nested more than %d deep", limit)
	}
	if len(f.Body) > 0 && r.calls.branches > 0 {
		fail(core.Function, call.Pos, "call it before the if, as in V is "+f.Name+"(...), or write one rule for each branch",
			"%s has a relational body, so it cannot be called inside a branch", f.Name)
	}
	return nodes
}

func (r *resolver) ascribe(t *term, declared *syntax.Type, what string) *term {
	if declared == nil {
		return t
	}
	target := r.shape(declared, 0).Type
	if target == core.Term {
		return t
	}
	return node(&term{kind: ascribedTerm, target: target, name: what, args: []*term{t}, pos: t.pos})
}
