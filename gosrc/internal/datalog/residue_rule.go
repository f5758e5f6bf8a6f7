package datalog

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

// pattern is a rule's head or one of its open literals, without the wildcards of a negation.
type pattern struct {
	view
	args    []logic.Arg
	negated bool
}

// patterns returns the head and then the open literals.
func (r *residue) patterns(rule *logic.Rule) []pattern {
	patterns := []pattern{{view: view{pred: rule.Head.Pred}, args: rule.Head.Args}}
	for i := range rule.Body {
		l := &rule.Body[i]
		pred, open := r.named[l.Pred]
		if l.Kind != logic.Match || !open {
			continue
		}
		p, columns := pattern{negated: l.Negated}, make([]byte, len(l.Args))
		for column, arg := range l.Args {
			if !l.Negated || !arg.IsVar() || !rule.Vars[arg.Var].Wildcard() {
				p.args, columns[column] = append(p.args, arg), 1
			}
		}
		p.view = view{pred, string(columns)}
		patterns = append(patterns, p)
	}
	return patterns
}

// instantiate adds the instances of a rule that may yet fire, unless they have more than
// affordable literals, and returns how many they have.
func (r *residue) instantiate(rule *logic.Rule, affordable int64) int64 {
	patterns := r.patterns(rule)
	var vars []logic.Var
	for _, p := range patterns {
		vars = logic.Atom{Args: p.args}.Vars(vars)
	}
	slices.Sort(vars)
	vars = slices.Compact(vars)
	instances := r.solutions(rule, vars)
	defer drop(instances)
	literals := size(instances) * int64(len(patterns))
	if literals > affordable {
		return literals
	}
	r.charge(literals)
	tables := make([]*atomTable, len(patterns))
	for i, p := range patterns {
		tables[i] = r.narrowed(p.view)
	}
	values := make([]core.Value, len(rule.Vars))
	var row []core.Value
	var body []condition
	r.rowsOf(instances, func(instance []core.Value) {
		for i, v := range vars {
			values[v] = instance[i]
		}
		body = body[:0]
		for i := range patterns {
			row = patterns[i].row(row[:0], values)
			// Only a negated row can be missing, and then the negation is true.
			if a, possible := tables[i].find(row); possible && patterns[i].negated {
				body = append(body, a.fails())
			} else if possible {
				body = append(body, a.holds())
			}
		}
		r.ground.add(body[0].atom(), body[1:])
	})
	return literals
}

func (p *pattern) row(dst, values []core.Value) []core.Value {
	for _, arg := range p.args {
		if arg.IsVar() {
			arg.Value = values[arg.Var]
		}
		dst = append(dst, arg.Value)
	}
	return dst
}

// solutions returns the values of some variables for which a rule's body is not known to be false.
func (r *residue) solutions(rule *logic.Rule, vars []logic.Var) device.Relation {
	types, args := make([]core.Type, len(vars)), make([]logic.Arg, len(vars))
	for i, v := range vars {
		types[i], args[i] = rule.Vars[v].Type, logic.Arg{Var: v}
	}
	program, listing := r.step.Stratum.Program.Derive(), *rule
	listing.Head.Pred, listing.Head.Args = program.AddPred("instances", types), args
	lent := append(slices.Clone(r.upper), nil)
	for _, shadow := range r.step.Shadows {
		lent[shadow.Name] = r.m.rows[shadow.Pred]
	}
	stratum := &plan.Stratum{Program: program, Heads: []logic.PredID{listing.Head.Pred}, Rules: []*logic.Rule{&listing}}
	return core.Must(r.dev.Evaluate(r.run, &device.StratumJob{Stratum: stratum, Relations: lent})).Heads[0]
}
