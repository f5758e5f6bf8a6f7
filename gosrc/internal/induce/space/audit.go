package space

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog"
	"pyxlog/gosrc/internal/induce/background"
	"pyxlog/gosrc/internal/logic"
)

// shownFacts is how many facts a Facts spells out.
const shownFacts = 5

// Facts is a number of facts, and the first few.
type Facts struct {
	Count int      `json:"count"`
	Some  []string `json:"some"`
}

// Audit is what adding a candidate does to the program.
type Audit struct {
	Added     int    `json:"added"`     // rows that the head gains
	Novel     Facts  `json:"novel"`     // those of them that no one expected
	Lost      Facts  `json:"lost"`      // rows that protected relations lose
	Violation string `json:"violation"` // the constraint that fails with it, if any
}

// Audit compares the program with and without a relational candidate.
func (s *Space) Audit(run *core.Run, candidate int, expected *core.Table, protected []logic.PredID) *Audit {
	background.RequireCertain(s.program, protected...)
	extended := s.with(s.ruleOf(&s.Candidates[candidate]))
	preds := append([]logic.PredID{s.template.Head.Pred}, protected...)
	before, after := background.Read(run, s.dev, s.program, preds...), background.Read(run, s.dev, extended, preds...)
	audit := &Audit{Added: after[0].Rows - before[0].Rows, Violation: s.violation(run, extended)}
	s.note(run, &audit.Novel, preds[0], after[0], before[0], expected)
	for i, id := range protected {
		s.note(run, &audit.Lost, id, before[i+1], after[i+1])
	}
	return audit
}

// note adds the rows of a predicate that are in none of some tables.
func (s *Space) note(run *core.Run, facts *Facts, id logic.PredID, rows *core.Table, except ...*core.Table) {
	pred := s.program.Preds[id]
	set := background.Set(run, except...)
	var row []core.Value
	for i := range rows.Rows {
		run.Poll()
		row = rows.Row(row[:0], i)
		if _, found := set.Find(row); found {
			continue
		}
		if facts.Count++; facts.Count <= shownFacts {
			facts.Some = append(facts.Some, s.program.Pool.FormatAtom(pred.Name, pred.Types, row))
		}
	}
}

// violation checks the constraints that read only certain relations.
func (s *Space) violation(run *core.Run, program *logic.Program) string {
	uncertain, checking := background.Uncertain(program), program.Derive()
	checking.Queries, checking.Constraints = nil, nil
	for _, constraint := range program.Constraints {
		certain := true
		for _, literal := range constraint.Body {
			certain = certain && (literal.Kind != logic.Match || !uncertain[literal.Pred])
		}
		if certain {
			checking.Constraints = append(checking.Constraints, constraint)
		}
	}
	_, err := datalog.Run(run, s.dev, datalog.Job{Program: checking})
	if err == nil {
		return ""
	}
	if core.AsError(err).Code != core.ConstraintViolated {
		core.Throw(err)
	}
	return core.AsError(err).Message
}
