package plan

import (
	"cmp"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// Step is one component of the rewritten program, and how to get its rows from a device.
// With no Gates and no Shadows, that is to evaluate Stratum once.
type Step struct {
	Stratum *Stratum
	Heads   []logic.PredID // the stratum's and the gates'
	Reads   []logic.PredID // what the rules match, other than Heads
	Tests   []logic.PredID // those of Reads that are negated or aggregated: more rows there may mean fewer here
	// Gates are the negations and aggregates that demand has drawn into the recursion, lowest level first.
	Gates []*Gate
	// Shadows stand in Stratum for the negated predicates that may have undefined rows.
	Shadows []Shadow
	// Alternates says that some shadow is that of a head.
	Alternates bool
}

// Gate is a rule that may fire for a row of Asks only when all that it tests is complete for that
// row. That is so whenever its step's stratum is at a fixpoint and no gate of a lower level has a new row.
type Gate struct {
	Stratum *Stratum     // the one rule, which matches Asks
	Asks    logic.PredID // NoPred if the rule fires just once
	Level   int
}

// Shadow is a name under which a predicate is negated, so that it can be given other rows than where it is matched.
type Shadow struct{ Pred, Name logic.PredID }

// steps splits the rewritten program into its components.
func (r *rewriter) steps() []*Step {
	g := newGraph(r.out)
	for _, pass := range []func(*graph) bool{r.shareBodies, r.tabulateArguments, r.storePrefixes} {
		if pass(g) {
			g = newGraph(r.out)
		}
	}
	r.shadows = map[logic.PredID]logic.PredID{}
	var steps []*Step
	for _, members := range g.components {
		if len(g.rules[members[0]]) == 0 {
			continue
		}
		r.run.Poll()
		step := &Step{Stratum: &Stratum{Program: r.out}}
		for _, p := range members {
			for _, rule := range g.rules[p] {
				r.stage(step, g, rule)
			}
		}
		step.finish()
		r.expect(step.Stratum)
		if len(step.Gates) > 0 && slices.ContainsFunc(members, r.uncertain) {
			core.Throw(core.Errorf(core.Unsupported, "the demand for undefined rows depends on an aggregate over them").
				At(step.Gates[0].Stratum.Rules[0].Pos).Fix("bind the variables of these rules by atoms of their own bodies"))
		}
		steps = append(steps, step)
	}
	return steps
}

// expect tells a recursive stratum how large earlier runs found its heads to be.
func (r *rewriter) expect(stratum *Stratum) {
	if len(r.request.Expected) == 0 || !stratum.Recursive {
		return
	}
	stratum.Expected = map[logic.PredID]int64{}
	for _, p := range stratum.Heads {
		stratum.Expected[p] = r.request.Expected[r.out.Preds[p].String()]
	}
}

// stage adds a rule to a step, with whatever gates and shadows it needs.
func (r *rewriter) stage(step *Step, g *graph, rule *logic.Rule) {
	cyclic := false
	for i := range rule.Body {
		if l := &rule.Body[i]; l.Kind == logic.Match && g.recurs(rule, l) {
			cyclic = true
		} else if l.Kind == logic.Match {
			step.Reads = append(step.Reads, l.Pred)
			if l.Negated || len(rule.Aggregations) > 0 {
				step.Tests = append(step.Tests, l.Pred)
			}
		}
	}
	if cyclic && len(rule.Aggregations) > 0 {
		v, asks := r.versionOf[rule.Head.Pred], NoPred
		if !v.mode.free() {
			asks = v.demand
		}
		step.addGate(rule, asks, 2*r.component[v.pred])
		return
	}
	for i := range rule.Body {
		switch l := &rule.Body[i]; {
		case l.Kind != logic.Match || !l.Negated:
		case r.uncertain(l.Pred):
			step.Alternates = step.Alternates || g.recurs(rule, l)
			l.Pred = r.shadow(step, l.Pred)
		case g.recurs(rule, l):
			*l = r.gateNegation(step, rule, i)
		}
	}
	step.Stratum.add(rule)
}

// gateNegation returns a positive literal for a negated one: it matches the rows that the
// literals before it ask about, and that a gate has found to be absent.
func (r *rewriter) gateNegation(step *Step, rule *logic.Rule, at int) logic.Literal {
	l, before := rule.Body[at], slices.Clone(rule.Body[:at])
	known := boundVars(before)
	columns := distinct(slices.DeleteFunc(l.Vars(nil), func(v logic.Var) bool { return !slices.Contains(known, v) }))
	name := r.out.Preds[l.Pred].Name
	asks := r.define("asks:"+name, columns, before, rule.Vars, rule.Pos)
	absent := r.define("absent:"+name, columns, []logic.Literal{{Atom: asks.Head}, l}, rule.Vars, rule.Pos)
	step.Stratum.add(asks)
	step.addGate(absent, asks.Head.Pred, 2*r.component[r.versionOf[l.Pred].pred]+1)
	return logic.Literal{Atom: absent.Head}
}

func (r *rewriter) shadow(step *Step, p logic.PredID) logic.PredID {
	name, made := r.shadows[p]
	if !made {
		name = r.addPred("assumed:"+r.out.Preds[p].Name, r.out.Preds[p].Types)
		r.shadows[p] = name
	}
	step.Shadows = append(step.Shadows, Shadow{p, name})
	return name
}

func (s *Stratum) add(rule *logic.Rule) {
	s.Rules, s.Heads = append(s.Rules, rule), append(s.Heads, rule.Head.Pred)
}

func (s *Step) addGate(rule *logic.Rule, asks logic.PredID, level int) {
	gate := &Gate{Stratum: &Stratum{Program: s.Stratum.Program}, Asks: asks, Level: level}
	gate.Stratum.add(rule)
	s.Gates = append(s.Gates, gate)
}

// finish puts the step's lists in order.
func (s *Step) finish() {
	stratum := s.Stratum
	s.Reads, s.Tests = distinct(s.Reads), distinct(s.Tests)
	stratum.Heads = distinct(stratum.Heads)
	s.Heads = slices.Clip(stratum.Heads)
	for _, gate := range s.Gates {
		s.Heads = append(s.Heads, gate.Stratum.Heads...)
	}
	s.Heads = distinct(s.Heads)
	for _, rule := range stratum.Rules {
		for i := range rule.Body {
			if l := &rule.Body[i]; l.Kind == logic.Match && !stratum.Recursive {
				_, stratum.Recursive = slices.BinarySearch(stratum.Heads, l.Pred)
			}
		}
	}
	slices.SortStableFunc(s.Gates, func(a, b *Gate) int { return cmp.Compare(a.Level, b.Level) })
	slices.SortFunc(s.Shadows, func(a, b Shadow) int { return cmp.Compare(a.Pred, b.Pred) })
	s.Shadows = slices.Compact(s.Shadows)
}

// Strata returns the step's stratum and those of its gates.
func (s *Step) Strata() []*Stratum {
	strata := []*Stratum{s.Stratum}
	for _, gate := range s.Gates {
		strata = append(strata, gate.Stratum)
	}
	return strata
}
