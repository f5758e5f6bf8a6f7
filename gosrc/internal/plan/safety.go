package plan

import (
	"strings"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// mode says, with a letter for each column, which arguments a caller binds.
type mode string

const (
	freeColumn  = 'f'
	boundColumn = 'b'
	fewColumn   = 'c' // bound to a constant, or to one of a handful of values
)

func freeMode(arity int) mode { return mode(strings.Repeat(string(freeColumn), arity)) }

func (m mode) free() bool { return strings.Count(string(m), string(freeColumn)) == len(m) }

func (m mode) total() bool { return !strings.Contains(string(m), string(freeColumn)) }

func (m mode) hasFewSeeds() bool { return strings.Contains(string(m), string(fewColumn)) }

func (m mode) manySeeded() mode {
	return mode(strings.ReplaceAll(string(m), string(fewColumn), string(boundColumn)))
}

// pick returns the items at the columns that a mode binds.
func pick[T any](m mode, items []T) []T {
	picked := make([]T, 0, len(items))
	for i, item := range items {
		if m[i] != freeColumn {
			picked = append(picked, item)
		}
	}
	return picked
}

// call is a way to ask for a predicate's rows.
type call struct {
	pred logic.PredID
	mode mode
}

// callOf returns the call that passes every known argument of an atom.
func (a *analysis) callOf(atom logic.Atom, bound []bool) call {
	letters := make([]byte, len(atom.Args))
	for i, arg := range atom.Args {
		letters[i] = freeColumn
		if arg.Known(bound) && !a.aggregated(atom.Pred, i) {
			letters[i] = boundColumn
		}
	}
	return call{atom.Pred, mode(letters)}
}

// boundBy returns the variables of a rule that a call in a mode binds.
func boundBy(rule *logic.Rule, m mode) []bool {
	bound := make([]bool, len(rule.Vars))
	for i, arg := range rule.Head.Args {
		if m[i] != freeColumn && arg.IsVar() {
			bound[arg.Var] = true
		}
	}
	return bound
}

// saturate marks in bound all that the rule's body can bind, through the ready
// literals that allowed accepts. It returns the literals that are left.
func saturate(rule *logic.Rule, bound []bool, allowed func(*logic.Literal) bool) []*logic.Literal {
	var stuck []*logic.Literal
	try := func(l *logic.Literal) {
		if l.Ready(rule.Vars, bound) && allowed(l) {
			l.Bind(bound)
		} else {
			stuck = append(stuck, l)
		}
	}
	for i := range rule.Body {
		try(&rule.Body[i])
	}
	for before := len(rule.Body); len(stuck) < before; {
		waiting := stuck
		before, stuck = len(stuck), stuck[:0]
		for _, l := range waiting {
			try(l)
		}
	}
	return stuck
}

func anyLiteral(*logic.Literal) bool { return true }

// verdict is what is known of a call. Calls are taken to be safe until a rule shows otherwise,
// which gives the greatest fixpoint: a recursive call may rely on itself.
type verdict struct {
	call
	culprit *logic.Rule // nil while the call counts as safe
	askers  []*verdict  // the calls whose safety rests on this one's
	queued  bool
}

// maxCalls bounds the binding patterns of a program, which can be exponential in its arities.
// Programs that people write have one or two for each predicate.
const maxCalls = 1 << 18

// findRequired marks the members of a component that are unsafe with nothing bound.
func (a *analysis) findRequired(members []logic.PredID) {
	plain := true
	for _, p := range members {
		plain = plain && a.unsafeRule(call{p, freeMode(len(a.program.Preds[p].Types))}, nil) == nil
	}
	if plain {
		return
	}
	for _, p := range members {
		a.traits[p].required = true
	}
	for _, p := range members {
		a.traits[p].required = a.judge(call{p, freeMode(len(a.program.Preds[p].Types))}, nil).culprit != nil
	}
}

// unsafeRule returns a rule that a call leaves with an unbound variable, or nil.
func (a *analysis) unsafeRule(c call, asker *verdict) *logic.Rule {
	for _, rule := range a.rules[c.pred] {
		a.run.Poll()
		bound := boundBy(rule, c.mode)
		stuck := saturate(rule, bound, func(l *logic.Literal) bool { return a.callable(l, bound, asker) })
		if len(stuck) > 0 || len(unboundInHead(rule, bound)) > 0 {
			return rule
		}
	}
	return nil
}

func unboundInHead(rule *logic.Rule, bound []bool) (unbound []logic.Var) {
	for _, arg := range rule.Head.Args {
		if !arg.Known(bound) {
			unbound = append(unbound, arg.Var)
		}
	}
	for _, aggregation := range rule.Aggregations {
		if !bound[aggregation.Over] {
			unbound = append(unbound, aggregation.Over)
		}
	}
	return unbound
}

// callable reports whether a literal's predicate, if it has one, gets the bindings that it needs.
func (a *analysis) callable(l *logic.Literal, bound []bool, asker *verdict) bool {
	return !mentionsPred(l) || !a.traits[l.Pred].required || a.judge(a.callOf(l.Atom, bound), asker).culprit == nil
}

// judge returns the verdict on a call. With no asker it is final; otherwise the asker
// is judged again if it changes.
func (a *analysis) judge(c call, asker *verdict) *verdict {
	v := a.verdicts[c]
	if v == nil {
		if a.verdicts == nil {
			a.verdicts = map[call]*verdict{}
		}
		if pred := a.program.Preds[c.pred]; len(a.verdicts) > maxCalls+len(a.rules) {
			core.Throw(core.Errorf(core.CapacityExceeded, "%s is called with too many patterns of bound arguments", pred).
				At(pred.Pos).Fix("bind its variables by atoms in its own rules"))
		}
		v = &verdict{call: c}
		a.verdicts[c] = v
		a.doubt(v)
	}
	if asker != nil {
		v.askers = append(v.askers, asker)
		return v
	}
	for ; len(a.doubtful) > 0; a.doubtful = a.doubtful[1:] {
		next := a.doubtful[0]
		next.queued = false
		if culprit := a.unsafeRule(next.call, next); culprit != nil && next.culprit == nil {
			next.culprit = culprit
			for _, each := range next.askers {
				a.doubt(each)
			}
		}
	}
	return v
}

func (a *analysis) doubt(v *verdict) {
	if !v.queued && v.culprit == nil {
		v.queued, a.doubtful = true, append(a.doubtful, v)
	}
}
