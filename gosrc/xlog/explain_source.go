package xlog

import (
	"slices"
	"strings"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// writtenStrata returns the components of a program's rules and choices, before any rewrite.
func writtenStrata(program *logic.Program) (strata []PlanStratum) {
	clauses, reads := make([][]string, len(program.Preds)), make([][]logic.PredID, len(program.Preds))
	add := func(head logic.PredID, clause string, body []logic.Literal) {
		if n := len(clauses[head]); n > 0 && clauses[head][n-1] == clause {
			return
		}
		clauses[head] = append(clauses[head], clause)
		for _, literal := range body {
			if literal.Kind == logic.Match {
				reads[head] = append(reads[head], literal.Pred)
			}
		}
	}
	for _, rule := range program.Rules {
		add(rule.Head.Pred, program.FormatRule(rule), rule.Body)
	}
	for _, choice := range program.Choices {
		clause := formatChoice(program, choice)
		for _, head := range choice.Heads {
			add(head.Atom.Pred, clause, choice.Body)
		}
	}
	for _, heads := range core.Components(len(reads), func(head logic.PredID) []logic.PredID { return reads[head] }) {
		var stratum PlanStratum
		slices.Sort(heads)
		for _, head := range heads {
			stratum.Heads = append(stratum.Heads, PlanHead{Name: program.Preds[head].String()})
			stratum.Rules = append(stratum.Rules, clauses[head]...)
			for _, read := range reads[head] {
				if _, own := slices.BinarySearch(heads, read); !own {
					stratum.Reads = append(stratum.Reads, program.Preds[read].String())
				}
			}
		}
		slices.Sort(stratum.Reads)
		if stratum.Reads = slices.Compact(stratum.Reads); len(stratum.Rules) > 0 {
			strata = append(strata, stratum)
		}
	}
	return strata
}

func formatChoice(program *logic.Program, choice *logic.Choice) string {
	out := logic.Printer{Program: program, Vars: choice.Vars}
	heads := make([]string, len(choice.Heads))
	for i, head := range choice.Heads {
		weight := "_"
		if choice.Network != nil {
			weight = choice.Network.Name
		} else if head.Probability != nil {
			weight = out.Expr(head.Probability)
		}
		if head.Learnable {
			weight = "t(" + weight + ")"
		}
		heads[i] = weight + "::" + out.Atom(head.Atom)
	}
	if len(choice.Body) == 0 {
		return strings.Join(heads, "; ") + "."
	}
	return strings.Join(heads, "; ") + " :- " + out.Body(choice.Body) + "."
}
