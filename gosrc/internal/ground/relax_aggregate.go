package ground

import (
	"slices"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// aggregate is an aggregating rule of an uncertain predicate.
type aggregate struct {
	rule    *logic.Rule
	results []core.Type // by aggregation
	key     []logic.Var
	traits
	// members reads the solutions of the rule's body. Their last column says whether
	// the solution holds in every world; one that does is listed both ways.
	members clause
}

// relaxAggregate lets the engine list the results that each group can have:
//
//	member(solution, false)   :- the relaxed body.
//	member(solution, true)    :- the body over sure rows.
//	group(key, collect(Item)) :- member(solution, Sure), pack(values, Sure, Item).
//	head(key, results)        :- group(key, Items), outcomes(Items, results).
func (g *Grounder) relaxAggregate(rule *logic.Rule, sure sureRows) {
	vars := slices.Clone(rule.Vars)
	newVar := func(t core.Type) logic.Var {
		vars = append(vars, logic.Variable{Type: t, Pos: rule.Pos})
		return logic.Var(len(vars) - 1)
	}
	isSure, item, items := newVar(core.Bool), newVar(core.Term), newVar(core.Term)
	a := &aggregate{rule: rule, key: distinct(rule.Head.Vars(nil)), traits: g.traits[rule.Head.Pred]}
	head := logic.Atom{Pred: rule.Head.Pred, Args: slices.Clone(rule.Head.Args), Pos: rule.Head.Pos}
	var values, results []logic.Var
	for _, each := range rule.Aggregations {
		t := g.relaxed.Preds[head.Pred].Types[each.Column]
		result := newVar(t)
		head.Args[each.Column].Var, a.results, results = result, append(a.results, t), append(results, result)
		if each.Op == builtin.Count {
			each.Over = isSure // any value will do
		}
		values = append(values, each.Over)
	}

	body, uncertain := g.relaxBody(rule.Body, rule.Vars)
	columns := append(distinct(slices.Concat(a.key, boundBy(rule.Body))), isSure)
	a.members = clause{kept: len(g.keep), columns: columns, vars: len(vars), body: uncertain}
	vars = named(vars, columns)
	member := g.newAtom(head.Pred, columns, vars, rule.Pos)
	g.keep = append(g.keep, member.Pred)
	g.addRule(withLast(member, core.BoolValue(false)), body, vars)
	if sureBody, ok := sure.body(g, rule.Body); ok {
		g.addRule(withLast(member, core.BoolValue(true)), sureBody, vars)
	}

	group := g.newAtom(head.Pred, append(slices.Clone(a.key), items), vars, rule.Pos)
	pack := call(a.packer(), rule.Pos, append(values, isSure, item))
	g.addRule(withLast(group, 0), []logic.Literal{{Atom: member}, pack}, vars).Aggregations =
		[]logic.Aggregation{{Column: len(a.key), Op: builtin.Collect, Over: item}}

	outcomes := call(a.outcomes(), rule.Pos, append([]logic.Var{items}, results...))
	c := &clause{heads: []logic.Atom{head}, columns: slices.Concat(a.key, results), aggregate: a}
	g.addClause(c, []logic.Literal{{Atom: group}, outcomes}, vars, rule.Pos)
}

func withLast(atom logic.Atom, v core.Value) logic.Atom {
	atom.Args = append(slices.Clone(atom.Args[:len(atom.Args)-1]), logic.Const(v))
	return atom
}

func call(predicate *builtin.Predicate, pos core.Pos, vars []logic.Var) logic.Literal {
	return logic.Literal{Kind: logic.Call, Builtin: predicate, Atom: atomOver(0, vars, pos)}
}

// input is the type of the values that an aggregation reads.
func (a *aggregate) input(i int) core.Type {
	if each := a.rule.Aggregations[i]; each.Op != builtin.Count {
		return a.rule.Vars[each.Over].Type
	}
	return core.Bool
}

// packer is pack(values..., Sure, Item), where Item is the list [Sure, values...].
func (a *aggregate) packer() *builtin.Predicate {
	n := len(a.results)
	solve := func(_ *core.Run, pool *core.Pool, args []core.Value, bound builtin.Mode, yield func() bool) {
		item := core.Nil
		for i := n - 1; i >= 0; i-- {
			var v core.Value
			if a.rule.Aggregations[i].Op != builtin.Count {
				v = args[i]
			}
			item = pool.Cons(pool.Box(a.input(i), v), item)
		}
		if unify(args, bound, n+1, pool.Cons(pool.Box(core.Bool, args[n]), item)) {
			yield()
		}
	}
	return &builtin.Predicate{Name: "pack", Modes: []builtin.Mode{1<<(n+1) - 1}, Compiles: true, Solve: solve}
}

// outcomes is outcomes(Items, results...): what the sure items give with any subset of the others.
func (a *aggregate) outcomes() *builtin.Predicate {
	solve := func(run *core.Run, pool *core.Pool, args []core.Value, bound builtin.Mode, yield func() bool) {
		r := a.reckon(run, pool, a.unpack(run, pool, args[0]))
		defer r.release()
		for number := range r.results().Len() {
			if unify(args, bound, 1, r.results().Row(int32(number))...) && !yield() {
				return
			}
		}
	}
	return &builtin.Predicate{Name: "outcomes", Modes: []builtin.Mode{1}, Compiles: true, Solve: solve}
}

func (a *aggregate) unpack(run *core.Run, pool *core.Pool, list core.Value) (members rows) {
	items, _ := pool.Items(nil, list)
	twins := map[core.Value]int{} // by values: the sure items whose unsure listing is still to come
	// The list is sorted, so read backward it has the sure items first.
	for _, item := range slices.Backward(items) {
		run.Poll()
		cell := pool.Args(item)
		values, _ := pool.Items(nil, cell[1])
		for i := range values {
			values[i], _ = pool.Unbox(a.input(i), values[i])
		}
		if isSure, _ := pool.Unbox(core.Bool, cell[0]); isSure != 0 {
			members.sure = append(members.sure, values)
			twins[cell[1]]++
		} else if twins[cell[1]]--; twins[cell[1]] < 0 {
			members.optional = append(members.optional, values)
		}
	}
	return members
}

// unify writes values into args from a place on, and reports whether those that were bound agree.
func unify(args []core.Value, bound builtin.Mode, from int, values ...core.Value) bool {
	for i, v := range values {
		if bound>>(from+i)&1 != 0 && args[from+i] != v {
			return false
		}
		args[from+i] = v
	}
	return true
}

// sureRows maps each uncertain predicate to one whose rows hold in every world: those
// that follow from plain facts by plain rules. They keep an aggregate over many
// certain rows and a few uncertain ones from trying every subset of them all.
type sureRows []logic.PredID

func (g *Grounder) addSureRows(rules []*logic.Rule) sureRows {
	sure := make(sureRows, len(g.source.Preds))
	for id, pred := range g.source.Preds {
		if g.uncertain[id] {
			sure[id] = g.relaxed.AddPred(pred.Name, pred.Types)
			g.relaxed.Preds[sure[id]].Facts = pred.Facts
		}
	}
	for _, rule := range rules {
		head := rule.Head
		if int(head.Pred) >= len(sure) || !g.uncertain[head.Pred] || len(rule.Aggregations) > 0 {
			continue
		}
		if body, ok := sure.body(g, rule.Body); ok {
			head.Pred = sure[head.Pred]
			g.addRule(head, body, rule.Vars).Pos = rule.Pos
		}
	}
	return sure
}

// body returns a body over sure rows, or false if it denies an uncertain atom.
func (sure sureRows) body(g *Grounder, body []logic.Literal) ([]logic.Literal, bool) {
	body = slices.Clone(body)
	for i, literal := range body {
		if literal.Kind == logic.Match && g.uncertain[literal.Pred] {
			if literal.Negated {
				return nil, false
			}
			body[i].Pred = sure[literal.Pred]
		}
	}
	return body, true
}
