package plan

import (
	"fmt"
	"slices"
	"strings"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// cut is what a shard would derive of the recursions below a goal, if that were split by one column.
type cut struct {
	column   int
	variable string
	divided  map[int]bool // the components that it derives slices of
	repeated []repetition // the recursions that it derives all of
}

// repetition is a recursion that every shard needs whole, because of one literal.
type repetition struct {
	recursion logic.PredID
	cause     *logic.Literal
}

// chooseKeys returns the column to split each goal by. The first goals are the queries. It throws
// unless each goal above a recursion divides some, and none is both divided and needed whole.
func (s *splitter) chooseKeys(goals []logic.PredID, queries int) []int {
	keys, divided := make([]int, len(goals)), map[int]bool{}
	cuts := make([]*cut, len(goals))
	for i, goal := range goals {
		cuts[i] = s.bestCut(goal, i < queries)
		keys[i] = cuts[i].column
		for component := range cuts[i].divided {
			divided[component] = true
		}
	}
	for i, c := range cuts {
		if r := s.undone(c, divided); r != nil {
			s.refuse(goals[i], i < queries, []string{s.explain(c, r)}, r)
		}
		for _, r := range c.repeated {
			s.run.Warn(core.Errorf(core.Unsupported, "every shard derives the recursion of %s for itself", s.out.Preds[r.recursion]).
				At(r.cause.Pos).Fix("if that is slow, derive it once and pass its rows as an input"))
		}
	}
	return keys
}

// bestCut returns the cut that repeats the fewest recursions, of those that share out some work.
func (s *splitter) bestCut(goal logic.PredID, isQuery bool) (best *cut) {
	var reasons []string
	var blamed *repetition
	for column := range s.out.Preds[goal].Types {
		c := s.cutBy(Slice{goal, column})
		if r := s.obstacle(c); r != nil {
			reasons, blamed = append(reasons, s.explain(c, r)), r
		} else if best == nil || len(c.repeated) < len(best.repeated) {
			best = c
		}
	}
	if best == nil && blamed == nil {
		best = s.cutBy(Slice{goal, Whole})
		if blamed = s.obstacle(best); blamed != nil {
			best, reasons = nil, []string{fmt.Sprintf("it has no variable to split the recursion of %s by", s.out.Preds[blamed.recursion])}
		}
	}
	if best == nil {
		s.refuse(goal, isQuery, reasons, blamed)
	}
	return best
}

// cutBy follows a slice of a goal down through the rules.
func (s *splitter) cutBy(goal Slice) *cut {
	c := &cut{column: goal.Column, divided: map[int]bool{}}
	if rule := s.rules[goal.Pred][0]; goal.Column != Whole {
		c.variable = rule.Vars[rule.Head.Args[goal.Column].Var].Name
	}
	causes := map[Slice]*logic.Literal{goal: nil} // of a whole predicate: where the variable was lost
	for queue := []Slice{goal}; len(queue) > 0; queue = queue[1:] {
		s.run.Poll()
		slice := queue[0]
		if s.recursive(slice.Pred) && slice.Column == Whole {
			c.repeated = append(c.repeated, repetition{slice.Pred, causes[slice]})
		} else if s.recursive(slice.Pred) {
			c.divided[s.component[slice.Pred]] = true
		}
		s.eachRead(slice, func(l *logic.Literal, read Slice) {
			if _, seen := causes[read]; seen {
				return
			}
			if causes[read], queue = l, append(queue, read); slice.Column == Whole && slice != goal {
				causes[read] = causes[slice]
			}
		})
	}
	return c
}

// eachRead visits the literals in the rules of a slice, with what they need.
func (s *splitter) eachRead(slice Slice, visit func(*logic.Literal, Slice)) {
	for _, rule := range s.rules[slice.Pred] {
		v := logic.NoVar
		if slice.Column != Whole {
			v = rule.Head.Args[slice.Column].Var
		}
		for i := range rule.Body {
			if l := &rule.Body[i]; mentionsPred(l) {
				visit(l, s.sliceRead(l, v))
			}
		}
	}
}

// obstacle returns the repetition that keeps a cut from sharing out any recursion, if there is one.
func (s *splitter) obstacle(c *cut) *repetition {
	if len(c.divided) == 0 && len(c.repeated) > 0 {
		return &c.repeated[0]
	}
	return s.undone(c, c.divided)
}

// undone returns a repetition of one of the divided recursions, or nil.
func (s *splitter) undone(c *cut, divided map[int]bool) *repetition {
	if i := slices.IndexFunc(c.repeated, func(r repetition) bool { return divided[s.component[r.recursion]] }); i >= 0 {
		return &c.repeated[i]
	}
	return nil
}

func (s *splitter) explain(c *cut, r *repetition) string {
	return fmt.Sprintf("split by %s, each shard would need all of the recursion of %s, as %s on line %d does not keep that column",
		c.variable, s.out.Preds[r.recursion], s.out.Preds[r.cause.Pred], r.cause.Pos.Place().Line)
}

func (s *splitter) refuse(goal logic.PredID, isQuery bool, reasons []string, blamed *repetition) {
	what := "the constraint"
	if isQuery {
		what = "the query"
	}
	core.Throw(core.Errorf(core.Unsupported, "%s on line %d cannot be split into shards: %s",
		what, s.rules[goal][0].Pos.Place().Line, strings.Join(reasons, "; ")).At(blamed.cause.Pos).
		Fix("ask for a column that every recursive rule passes on unchanged, as X in reach(X, Z) :- reach(X, Y), edge(Y, Z); " +
			"or evaluate in one process"))
}
