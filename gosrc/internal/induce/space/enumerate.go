package space

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

// maxFillings admits two slots over 512 relations, or three over 64. Every candidate has a
// text and a trained logit, and past this they take longer to list than to learn from.
const maxFillings = 1 << 18

// candidateBytes is about what a candidate takes, with its texts.
const candidateBytes = 256

func (s *Space) enumerate(run *core.Run) {
	fillings := 1
	for _, fillers := range s.fillers {
		if fillings *= len(fillers); fillings > maxFillings {
			core.Throw(core.Errorf(core.CapacityExceeded, "the slots of %s can be filled in more than %d ways", s.template.Name, maxFillings).
				At(s.template.Span.Start).Fix("use fewer slots, or list the relations in candidate_relations"))
		}
	}
	run.Charge(int64(fillings) * candidateBytes)
	s.numbers = slices.Repeat([]int32{-1}, fillings)
	for filling := range fillings {
		run.Poll()
		if candidate, filter := s.consider(filling); filter != "" {
			s.filtered[filter]++
		} else {
			s.numbers[filling], s.Candidates = int32(len(s.Candidates)), append(s.Candidates, candidate)
		}
	}
	if len(s.Candidates) == 0 {
		core.Throw(s.emptied())
	}
}

// consider returns the candidate of a filling, or the name of the filter that drops it.
func (s *Space) consider(filling int) (c Candidate, filter string) {
	fillers := s.fill(filling)
	rule, fits := s.rule(fillers)
	if !fits {
		return c, "bodies whose types do not fit"
	}
	c = Candidate{Rule: s.program.FormatRule(rule), Untyped: []string{}, filling: filling}
	for _, f := range fillers {
		pred := s.program.Preds[f.id]
		c.Relations, c.Recursive = append(c.Relations, pred.Name), c.Recursive || f.recursive
		if f.network != nil {
			c.Network = f.network.Network.Name
		}
		if !pred.Declared && slices.Contains(pred.Types, core.Term) && !slices.Contains(c.Untyped, pred.Name) {
			c.Untyped = append(c.Untyped, pred.Name)
		}
	}
	switch {
	case slices.ContainsFunc(rule.Body, func(l logic.Literal) bool { return l.Pred == rule.Head.Pred && slices.Equal(l.Args, rule.Head.Args) }):
		return c, "bodies that hold their own head"
	case c.Network != "" && (c.Recursive || s.cyclic || !s.witnessed(fillers, rule)):
		return c, "neural bodies without witness semantics"
	case c.Recursive && plan.CheckStratified(s.with(rule)) != nil:
		return c, "unstratified bodies"
	}
	return c, ""
}

// rule builds a candidate's rule, and reports whether each variable has one type. A neural
// relation is read by value, so it asks for none.
func (s *Space) rule(fillers []filler) (*logic.Rule, bool) {
	t := s.template
	rule := &logic.Rule{Head: t.Head, Vars: slices.Clone(t.Vars), Pos: t.Span.Start}
	typed, fits := make([]bool, len(t.Vars)), true
	settle := func(atom logic.Atom) {
		for i, arg := range atom.Args {
			column, v := s.program.Preds[atom.Pred].Types[i], &rule.Vars[arg.Var]
			fits = fits && (!typed[arg.Var] || v.Type == column)
			v.Type, typed[arg.Var] = column, true
		}
	}
	settle(t.Head)
	for i, slot := range t.Slots {
		atom := logic.Atom{Pred: fillers[i].id, Args: variables(slot.Args...), Pos: slot.Pos}
		if fillers[i].network == nil {
			settle(atom)
		}
		rule.Body = append(rule.Body, logic.Literal{Atom: atom})
	}
	return rule, fits
}

func (s *Space) ruleOf(c *Candidate) *logic.Rule {
	rule, _ := s.rule(s.fill(c.filling))
	return rule
}

func variables(vars ...logic.Var) []logic.Arg {
	args := make([]logic.Arg, len(vars))
	for i, v := range vars {
		args[i].Var = v
	}
	return args
}

func (s *Space) emptied() *core.Error {
	counts := []string{}
	for _, filter := range slices.Sorted(maps.Keys(s.filtered)) {
		counts = append(counts, fmt.Sprintf("%s: %d", filter, s.filtered[filter]))
	}
	return core.Errorf(core.Input, "no candidate is left for %s; the filters dropped {%s}", s.template.Name, strings.Join(counts, ", ")).
		At(s.template.Span.Start).Fix("give the program relations with rows, whose arities and types fit the slots and the head")
}
