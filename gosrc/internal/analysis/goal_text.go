package analysis

import (
	"context"
	"strings"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/syntax"
)

// ParseGoal reads "atom, not atom, ..." against a checked program. A final period is optional.
// It is safe for concurrent use, and changes nothing but the program's pool.
func ParseGoal(program *logic.Program, text string) (goals []*logic.Observation, err error) {
	c := reopen(program)
	defer c.run.End()
	defer core.Catch(&err)
	c.goals(text, func(goal *logic.Observation) { goals = append(goals, goal) })
	c.types.infer()
	if c.lower(); len(c.errs) > 0 {
		return nil, c.failure()
	}
	return goals, nil
}

// ParseTerm reads a ground term in the program's dialect, and interns it in the program's pool.
// If shape is not nil, the term must be of that declared type.
func ParseTerm(program *logic.Program, text string, shape *logic.Shape) (value core.Value, err error) {
	c := reopen(program)
	defer c.run.End()
	defer core.Catch(&err)
	nodes := c.parseGoals("<term>", text)
	r := c.resolver(nil, nodes[0].Pos)
	t := r.term(nodes[0])
	if len(nodes) > 1 || !t.ground {
		fail(core.Syntax, t.pos, "write a number, a symbol, a list or a compound", "expected one term with no variable")
	}
	if shape != nil {
		markShape(t, shape, nil)
	}
	return c.builder(r.clause).constant(t, core.Term), nil
}

func reopen(program *logic.Program) *checker {
	return newChecker(core.NewRun(context.Background(), core.NewBudget(0), 1), program)
}

func (c *checker) parseGoals(name, text string) []*syntax.Node {
	source := &core.Source{Name: name, Text: strings.ToValidUTF8(text, "\ufffd")}
	return syntax.ParseGoals(c.run, c.program.Pool, source, c.dialect())
}

// goals resolves a goal's text in the finished program.
func (c *checker) goals(text string, emit func(*logic.Observation)) {
	for _, atom := range c.parseGoals("<query>", text) {
		truth := true
		for isNegation(atom) {
			atom, truth = atom.Args[0], !truth
		}
		c.resolver(nil, atom.Pos).query(atom, nil, func(q logic.Query) { emit(&logic.Observation{Query: q, Truth: truth}) })
	}
}

// finished returns a predicate of a program that has been checked already, or nil.
func (c *checker) finished(sig signature) *predicate {
	for id, pred := range c.program.Preds {
		if len(pred.Types) != sig.arity || pred.Name != sig.name || pred.Hidden {
			continue
		}
		p := newPredicate(logic.PredID(id), pred)
		for i, t := range pred.Types {
			p.columns[i].pin(t)
		}
		return p
	}
	return nil
}
