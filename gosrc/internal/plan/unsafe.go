package plan

import (
	"fmt"
	"slices"
	"strings"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// checkBindable returns an UNSAFE error for a rule that no query could make safe, needed or not.
func (a *analysis) checkBindable() error {
	for _, rule := range a.program.Rules {
		if !a.traits[rule.Head.Pred].required {
			continue
		}
		bound := boundBy(rule, mode(strings.Repeat(string(boundColumn), len(rule.Head.Args))))
		if stuck := saturate(rule, bound, anyLiteral); len(stuck) > 0 || len(unboundInHead(rule, bound)) > 0 {
			return a.unboundError(rule, bound, stuck)
		}
	}
	return nil
}

// blame explains why a call is unsafe, by following it down to a rule that is at fault itself.
func (a *analysis) blame(c call) *core.Error {
	for seen := map[call]bool{c: true}; ; seen[c] = true {
		rule := a.judge(c, nil).culprit
		bound := boundBy(rule, c.mode)
		stuck := saturate(rule, bound, func(l *logic.Literal) bool { return a.callable(l, bound, nil) })
		cause := slices.IndexFunc(stuck, func(l *logic.Literal) bool {
			return mentionsPred(l) && l.Ready(rule.Vars, bound) && !seen[a.callOf(l.Atom, bound)]
		})
		if cause < 0 {
			// What is left of the calls leads back here, so look past them for the fault.
			past := slices.Clone(bound)
			if rest := saturate(rule, past, anyLiteral); len(rest) > 0 || len(unboundInHead(rule, past)) > 0 {
				bound, stuck = past, rest
			}
			return a.unboundError(rule, bound, stuck)
		}
		c = a.callOf(stuck[cause].Atom, bound)
	}
}

// unboundError names the variable that most likely is the cause: one that the
// source names, and that no waiting assignment would bind.
func (a *analysis) unboundError(rule *logic.Rule, bound []bool, stuck []*logic.Literal) *core.Error {
	assigned := make([]bool, len(bound))
	for _, l := range stuck {
		if l.Kind == logic.Assign && l.Args[0].IsVar() {
			assigned[l.Args[0].Var] = true
		}
	}
	culprit, where, best := logic.NoVar, "", -1
	consider := func(v logic.Var, use string) {
		score := 0
		if name := rule.Vars[v].Name; name != "" {
			score = 2
		}
		if !assigned[v] {
			score++
		}
		if !bound[v] && score > best {
			culprit, where, best = v, use, score
		}
	}
	for _, binding := range []bool{true, false} {
		for _, l := range stuck {
			for _, v := range l.Vars(nil) {
				if l.Binds() == binding && (binding || l.Kind != logic.Match || !rule.Vars[v].Wildcard()) {
					consider(v, useIn(l))
				}
			}
		}
	}
	for _, v := range unboundInHead(rule, bound) {
		consider(v, "it stands in the head")
	}
	if culprit == logic.NoVar {
		return core.Errorf(core.Unsafe, "this rule has infinitely many answers").At(rule.Pos).Fix("bind its variables by positive atoms")
	}
	err := describeUnbound(rule, culprit, where)
	if a.program.ProbLog && (len(unboundInHead(rule, bound)) > 0 || slices.ContainsFunc(stuck, func(l *logic.Literal) bool { return l.Kind == logic.Call })) {
		err.Code, err.Message = core.Unsupported, "answers that are not ground are not supported: "+err.Message
	}
	return err
}

func useIn(l *logic.Literal) string {
	switch {
	case l.Kind == logic.Call && !l.Negated:
		return fmt.Sprintf("%s has infinitely many answers without it", l.Builtin.Name)
	case l.Expr != nil:
		return "an expression needs its value"
	case isPositive(l):
		return "the predicate that it is passed to needs its value"
	default:
		return "it stands under not, which binds nothing"
	}
}

func describeUnbound(rule *logic.Rule, v logic.Var, where string) *core.Error {
	variable := rule.Vars[v]
	subject, pos := "variable "+variable.Name, variable.Pos
	if variable.Name == "" {
		subject = "an argument"
	}
	if pos.Source == nil {
		pos = rule.Pos
	}
	remedy := "bind it by a positive atom of the body, or by `is`"
	if slices.Contains(rule.Head.Vars(nil), v) {
		remedy += ", or give it a value in the query"
	} else if strings.Contains(where, "under not") {
		remedy += `, or write _ to mean "for no value"`
	}
	return core.Errorf(core.Unsafe, "%s is not bound, and %s", subject, where).At(pos).Fix("%s", remedy)
}
