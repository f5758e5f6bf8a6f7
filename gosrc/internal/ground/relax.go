package ground

import (
	"slices"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// clause says how to read the kept solutions of one rule or choice.
type clause struct {
	kept    int         // the place of the solutions in Grounder.keep
	columns []logic.Var // the variable in each of their columns
	vars    int         // how many variables the clause has
	heads   []logic.Atom
	body    []logic.Literal // the uncertain literals; all their variables are columns

	// entwined says that the body depends on a head in turn. If it does so only by one positive atom of
	// the head's own predicate, in a rule, recurs is that atom, and carries says which columns pass through.
	entwined bool
	recurs   *logic.Atom
	carries  []bool

	choice        *logic.Choice // nil for a rule
	probabilities []builtin.Evaluator
	aggregate     *aggregate // if set, a solution is a group's key and one of its possible results
}

// relax builds the relaxed program and the clauses.
func (g *Grounder) relax() error {
	program := g.source.Derive()
	g.relaxed = program
	for _, constraint := range program.Constraints {
		head := logic.Atom{Pred: program.AddPred("constraint", nil), Pos: constraint.Pos}
		program.Rules = append(program.Rules, &logic.Rule{Head: head, Body: constraint.Body, Vars: constraint.Vars, Pos: constraint.Pos})
		g.Violations = append(g.Violations, &logic.Query{Text: "constraint", Atom: head})
	}
	var err error
	g.graph, g.opener = program.Graph(nil), NewOpener(g.source, program)
	if g.uncertain, err = Uncertain(program, g.graph); err != nil {
		return err
	}
	g.traits = findTraits(program, g.graph)
	for id, pred := range program.Preds {
		if pred.Chances != nil {
			program.Preds[id] = pred.With(pred.Chances.Rows, nil)
			program.Preds[id].Chances = nil
		}
	}
	rules, choices := program.Rules, program.Choices
	program.Rules, program.Choices, program.Constraints = nil, nil, nil
	program.Marginals, program.Evidence, program.Settings.WellFounded = nil, nil, false

	var sure sureRows
	for _, rule := range rules {
		switch {
		case !g.uncertain[rule.Head.Pred]:
			program.Rules = append(program.Rules, rule.WithBody(logic.WithoutModals(rule.Body)))
		case len(rule.Aggregations) > 0:
			if sure == nil {
				sure = g.addSureRows(rules)
			}
			g.relaxAggregate(rule, sure)
		default:
			g.relaxRule(rule)
		}
	}
	for _, choice := range choices {
		g.relaxChoice(choice)
	}
	g.carriers = g.findCarriers()
	return nil
}

// relaxRule keeps only the variables that tell one ground rule from another.
func (g *Grounder) relaxRule(rule *logic.Rule) {
	body, uncertain := g.relaxBody(rule.Body, rule.Vars)
	columns := rule.Head.Vars(nil)
	for i := range uncertain {
		columns = uncertain[i].Vars(columns)
	}
	c := &clause{heads: []logic.Atom{rule.Head}, body: uncertain, columns: distinct(columns)}
	if int(rule.Head.Pred) < len(g.source.Preds) {
		g.noteRecursion(c, rule)
	}
	if rule = rule.WithBody(body); g.source.Settings.G91 {
		rule = g.opener.Open(rule, func(l *logic.Literal) bool {
			return l.Modal != logic.Plain && !l.Negated && g.graph.Recurs(rule.Head.Pred, l)
		})
	}
	g.addClause(c, rule.Body, rule.Vars, rule.Pos)
}

// relaxChoice keeps every variable, since each solution is a choice of its own.
func (g *Grounder) relaxChoice(choice *logic.Choice) {
	body, uncertain := g.relaxBody(choice.Body, choice.Vars)
	c := &clause{body: uncertain, choice: choice}
	g.choices[choice] = c
	var columns []logic.Var
	for _, head := range choice.Heads {
		c.heads, columns = append(c.heads, head.Atom), head.Atom.Vars(columns)
		c.entwined = c.entwined || slices.ContainsFunc(choice.Body, func(l logic.Literal) bool { return g.graph.Recurs(head.Atom.Pred, &l) })
		var probability builtin.Evaluator
		if head.Probability != nil {
			probability, columns = builtin.Compile(head.Probability, g.relaxed.Pool), head.Probability.Vars(columns)
		}
		c.probabilities = append(c.probabilities, probability)
	}
	if choice.Network != nil {
		columns = append(columns, choice.Network.Inputs...)
	}
	c.columns = distinct(append(columns, boundBy(choice.Body)...))
	g.addClause(c, body, choice.Vars, choice.Pos)
}

// addClause adds "solution :- body" and, for each head, "head :- solution".
func (g *Grounder) addClause(c *clause, body []logic.Literal, vars []logic.Variable, pos core.Pos) {
	vars = named(vars, c.columns)
	solution := g.newAtom(c.heads[0].Pred, c.columns, vars, pos)
	g.addRule(solution, body, vars)
	for _, head := range c.heads {
		g.addRule(head, []logic.Literal{{Atom: solution}}, vars).Pos = pos
	}
	c.kept, c.vars = len(g.keep), len(vars)
	g.keep, g.clauses = append(g.keep, solution.Pred), append(g.clauses, c)
}

// relaxBody returns the body that the engine evaluates, and the literals left for the ground rule.
func (g *Grounder) relaxBody(body []logic.Literal, vars []logic.Variable) (relaxed, uncertain []logic.Literal) {
	for _, literal := range body {
		if literal.Kind == logic.Match && g.uncertain[literal.Pred] {
			if literal.Negated {
				literal = g.withoutWildcards(literal, vars)
			}
			uncertain = append(uncertain, literal)
			if literal.Negated {
				literal.Kind, literal.Negated = logic.Demand, false
			}
		}
		relaxed = append(relaxed, literal)
	}
	return relaxed, uncertain
}

// withoutWildcards turns "not p(X, _)" into "not some(X)", and adds the rule "some(X) :- p(X, _)".
func (g *Grounder) withoutWildcards(literal logic.Literal, vars []logic.Variable) logic.Literal {
	all := distinct(literal.Vars(nil))
	others := slices.DeleteFunc(slices.Clone(all), func(v logic.Var) bool { return vars[v].Wildcard() })
	if len(others) == len(all) {
		return literal
	}
	some := g.newAtom(literal.Pred, others, vars, literal.Pos)
	literal.Negated = false
	g.relaxRule(&logic.Rule{Head: some, Body: []logic.Literal{literal}, Vars: vars, Pos: literal.Pos})
	return logic.Literal{Atom: some, Negated: true}
}

// newAtom is addAtom for an uncertain predicate of the relaxed program.
func (g *Grounder) newAtom(namesake logic.PredID, columns []logic.Var, vars []logic.Variable, pos core.Pos) logic.Atom {
	atom := addAtom(g.relaxed, namesake, columns, vars, pos)
	g.uncertain = append(append(g.uncertain, make([]bool, int(atom.Pred)-len(g.uncertain))...), true)
	return atom
}

// addAtom makes a predicate over some variables. It is named after another, for diagnostics.
func addAtom(program *logic.Program, namesake logic.PredID, columns []logic.Var, vars []logic.Variable, pos core.Pos) logic.Atom {
	types := make([]core.Type, len(columns))
	for i, v := range columns {
		types[i] = vars[v].Type
	}
	return atomOver(program.AddPred(program.Preds[namesake].Name, types), columns, pos)
}

func atomOver(pred logic.PredID, columns []logic.Var, pos core.Pos) logic.Atom {
	atom := logic.Atom{Pred: pred, Args: make([]logic.Arg, len(columns)), Pos: pos}
	for i, v := range columns {
		atom.Args[i].Var = v
	}
	return atom
}

// variablesFor returns a variable for each of some types, and their numbers.
func variablesFor(types []core.Type) (vars []logic.Variable, all []logic.Var) {
	for i, t := range types {
		vars, all = append(vars, logic.Variable{Type: t}), append(all, logic.Var(i))
	}
	return vars, all
}

func (g *Grounder) addRule(head logic.Atom, body []logic.Literal, vars []logic.Variable) *logic.Rule {
	rule := &logic.Rule{Head: head, Body: logic.WithoutModals(body), Vars: vars, Pos: head.Pos}
	g.relaxed.Rules = append(g.relaxed.Rules, rule)
	return rule
}

// boundBy lists the variables that a solution of the body assigns, with repeats.
func boundBy(body []logic.Literal) (vars []logic.Var) {
	for i := range body {
		if body[i].Binds() {
			vars = body[i].Vars(vars)
		}
	}
	return vars
}

// distinct drops repeats in place, and keeps the order of first appearance.
func distinct(vars []logic.Var) []logic.Var {
	seen := make(map[logic.Var]bool, len(vars))
	return slices.DeleteFunc(vars, func(v logic.Var) bool {
		repeat := seen[v]
		seen[v] = true
		return repeat
	})
}

// named returns a copy of vars in which those that are used again are no wildcards.
func named(vars []logic.Variable, used []logic.Var) []logic.Variable {
	vars = slices.Clone(vars)
	for _, v := range used {
		if vars[v].Wildcard() {
			vars[v].Name = ""
		}
	}
	return vars
}
