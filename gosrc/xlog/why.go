package xlog

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"pyxlog/gosrc/internal/analysis"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog"
	"pyxlog/gosrc/internal/logic"
)

// Proof shows why an atom is true. Each line rests on earlier ones, and the last is the atom itself.
type Proof []ProofLine

// ProofLine is a true atom and its reason.
type ProofLine struct {
	Atom       string   `json:"atom"`
	Rule       string   `json:"rule"`       // empty for a stored row
	Premises   []int    `json:"premises"`   // the lines of the rule's positive atoms; none under an aggregate
	Conditions []string `json:"conditions"` // its other literals, with their values put in
}

// Why returns a proof of least depth for an atom, or for its first true instance if it has
// variables. The proof is nil if there is none.
func (s *Session) Why(ctx context.Context, atom string) (proof Proof, err error) {
	program := s.program.logic
	_, err = s.call(ctx, func(run *core.Run) error {
		if s.storesOnly {
			return core.Errorf(core.Unsupported, "a row of this program follows from its world views, and has no proof by rules alone").
				Fix("use explain to see the route, or list the views")
		}
		goal, err := analysis.ParseGoal(program, atom)
		if err != nil {
			return err
		}
		if len(goal) != 1 || !goal[0].Truth {
			return core.Errorf(core.Input, "%q is not one positive atom", atom).Fix("ask about an atom such as reach(1, 4)")
		}
		inferences, err := s.inner.Why(run, &goal[0].Query)
		for _, inference := range inferences {
			run.Poll()
			line := proofLine(program, inference)
			run.Charge(proofCopies * int64(len(line.Atom)+len(strings.Join(line.Conditions, ""))))
			proof = append(proof, line)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return proof, nil
}

// proofCopies is how often the text of a proof is held on its way out.
const proofCopies = 4

func proofLine(program *logic.Program, inference datalog.Inference) ProofLine {
	pred, rule := program.Preds[inference.Pred], inference.Rule
	line := ProofLine{Atom: program.Pool.FormatAtom(pred.Name, pred.Types, inference.Row), Premises: inference.Premises}
	if rule == nil {
		return line
	}
	if line.Rule = program.FormatRule(rule); len(rule.Aggregations) > 0 {
		return line
	}
	valued := logic.Printer{Program: program, Vars: slices.Clone(rule.Vars)}
	for _, literal := range rule.Body {
		if literal.Kind == logic.Match && !literal.Negated {
			continue
		}
		for _, v := range literal.Vars(nil) {
			if variable := rule.Vars[v]; literal.Binds() || !variable.Wildcard() {
				valued.Vars[v].Name = program.Pool.Format(variable.Type, inference.Values[v])
			}
		}
		line.Conditions = append(line.Conditions, valued.Literal(literal))
	}
	return line
}

// maxProofIndent keeps the text of a deep proof linear in its length.
const maxProofIndent = 40

// String draws the proof as a tree, with each atom's reason given once.
func (p Proof) String() string {
	type visit struct{ line, depth int }
	var out strings.Builder
	shown := make([]bool, len(p))
	for stack := []visit{{len(p) - 1, 0}}; len(p) > 0 && len(stack) > 0; {
		at := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		line, indent := p[at.line], strings.Repeat("  ", min(at.depth, maxProofIndent))
		switch {
		case line.Rule == "":
			fmt.Fprintf(&out, "%s%s  is a fact\n", indent, line.Atom)
		case shown[at.line]:
			fmt.Fprintf(&out, "%s%s  as above\n", indent, line.Atom)
		default:
			shown[at.line] = true
			fmt.Fprintf(&out, "%s%s  by %s\n", indent, line.Atom, line.Rule)
			for _, condition := range line.Conditions {
				fmt.Fprintf(&out, "%s  %s\n", indent, condition)
			}
			for _, premise := range slices.Backward(line.Premises) {
				stack = append(stack, visit{premise, at.depth + 1})
			}
		}
	}
	return strings.TrimSuffix(out.String(), "\n")
}
