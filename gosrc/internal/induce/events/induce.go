package events

import (
	"fmt"
	"math"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/induce/arbiter"
)

// Clause is a body with the score that it was chosen on.
type Clause struct {
	Body  Body    `json:"body"`
	Score float64 `json:"score"`
}

// Outcome is the clauses for one head, and why there are no more.
type Outcome struct {
	Clauses []Clause       `json:"clauses"`
	Gate    float64        `json:"gate"` // the least score of a clause
	Reason  arbiter.Reason `json:"reason"`
	Detail  string         `json:"detail"`
}

// Reasons to stop, besides the arbiter's.
const (
	noPositives arbiter.Reason = "no_positives"
	allCovered  arbiter.Reason = "all_covered"
	maxClauses  arbiter.Reason = "max_clauses"
	minCovered  arbiter.Reason = "min_covered"
	minGain     arbiter.Reason = "min_gain"
)

func (o *Outcome) stop(reason arbiter.Reason, format string, args ...any) {
	o.Reason, o.Detail = reason, fmt.Sprintf(format, args...)
}

// start returns an outcome without clauses. It has a reason already if there is nothing to learn from.
func start(head Head, positives split) *Outcome {
	o := &Outcome{Clauses: []Clause{}}
	if positives.len() == 0 {
		o.stop(noPositives, "no row is a positive example of %s", head)
	}
	return o
}

// gate returns the least score that beats the permutation null and reaches MinFit.
func (s *search) gate(positives split) float64 {
	if s.Permutations == 0 {
		return s.MinFit
	}
	return max(s.MinFit, math.Nextafter(s.null(positives), 2))
}

// Induce learns crisp clauses by sequential covering: it commits the arbiter's choice, leaves
// out the positives that this covers, keeps every negative, and goes again.
func Induce(run *core.Run, t *Table, head Head, s Settings) *Outcome {
	p := newProblem(run, t, head, s)
	rows, positives := p.examples()
	o := start(head, positives)
	theory := tally{rows: rows, positives: positives, roles: slices.Clone(p.roles), cover: newBitset(t.Rows)}
	for o.Reason == "" {
		p.addClause(o, &theory)
	}
	return o
}

// addClause makes one round, which adds a clause or gives a reason to stop.
func (p *problem) addClause(o *Outcome, theory *tally) {
	rows, positives := p.examples()
	if positives.len() == 0 {
		o.stop(allCovered, "every positive is covered")
		return
	}
	if len(o.Clauses) == p.MaxClauses {
		o.stop(maxClauses, "the limit of %d clauses is reached", p.MaxClauses)
		return
	}
	s := newSearch(p, rows)
	defer s.close()
	s.charge(s.scratchBytes(positives))
	if len(o.Clauses) == 0 {
		o.Gate = s.gate(positives)
	}
	clause, verdict := s.choose(positives, o.Gate)
	if verdict.Winner < 0 {
		o.stop(verdict.Reason, "%s", verdict.Detail)
		return
	}
	p.refine(clause.Body, rows, positives)
	p.commit(o, clause, theory)
}

// choose puts the bodies in the tie band before the arbiter. The others could not change its verdict.
func (s *search) choose(positives split, gate float64) (Clause, arbiter.Verdict) {
	var w scratch
	bodies := s.score(positives, &w)
	gates := arbiter.Gates{MinFit: gate, Examples: s.rows.len(), Shortest: s.Shortest}
	top := 0.0
	for _, b := range bodies {
		top = max(top, b.score)
	}
	var (
		clauses    []Clause
		candidates []arbiter.Candidate
	)
	for _, b := range bodies {
		if top-b.score > 2*gates.Band() {
			continue
		}
		s.run.Poll()
		body := s.body(b)
		w.cover = s.all.cover(b.lits(), w.cover)
		clauses = append(clauses, Clause{body, b.score})
		candidates = append(candidates, arbiter.Candidate{
			Name: s.table.spell(body), Score: b.score, Length: len(body), Cover: w.cover.fingerprint(),
			Neural: slices.ContainsFunc(body, func(l Literal) bool { return s.table.Columns[l.Column].Neural }),
		})
	}
	verdict := arbiter.Decide(candidates, gates)
	if verdict.Winner < 0 {
		return Clause{}, verdict
	}
	return clauses[verdict.Winner], verdict
}

// tally is the examples that covering began with, and the rows that the clauses so far cover.
type tally struct {
	rows, positives split
	roles           []int8
	cover           bitset
}

func (p *problem) theoryScore(theory *tally) float64 {
	covered, hits := make([]int32, p.Inner.Folds), make([]int32, p.Inner.Folds)
	for row := range theory.cover.each {
		if role := theory.roles[row]; role != leftOut {
			covered[p.folds[row]]++
			hits[p.folds[row]] += int32(role)
		}
	}
	return measure(p.Accuracy, theory.rows, theory.positives, covered, hits)
}

// commit adds a clause if it covers enough new positives and helps the theory as a whole.
func (p *problem) commit(o *Outcome, clause Clause, theory *tally) {
	before, added := p.theoryScore(theory), 0
	for row := range p.table.covers(p.run, clause.Body)[0].each {
		theory.cover.add(row)
		if p.roles[row] == positive {
			p.roles[row] = leftOut
			added++
		}
	}
	switch name, gain := p.table.spell(clause.Body), p.theoryScore(theory)-before; {
	case added < p.MinCovered:
		o.stop(minCovered, "the best body, %s, covers %d new positives, and needs %d", name, added, p.MinCovered)
	case p.MinGain != nil && gain <= *p.MinGain:
		o.stop(minGain, "the best body, %s, changes the theory's score by %+.4f", name, gain)
	default:
		o.Clauses = append(o.Clauses, clause)
	}
}

// Pool returns the bodies that pass the gate, best first, and at most MaxClauses of them.
func Pool(run *core.Run, t *Table, head Head, settings Settings) *Outcome {
	p := newProblem(run, t, head, settings)
	rows, positives := p.examples()
	o := start(head, positives)
	if o.Reason != "" {
		return o
	}
	s := newSearch(p, rows)
	s.charge(s.scratchBytes(positives))
	o.Gate = s.gate(positives)
	bodies := slices.DeleteFunc(s.score(positives, &scratch{}), func(b scored) bool { return b.score < o.Gate || b.f1 == 0 })
	for _, b := range p.leaders(bodies, p.MaxClauses, func(b scored) float64 { return b.score }) {
		o.Clauses = append(o.Clauses, Clause{p.body(b), b.score})
	}
	if len(o.Clauses) == p.MaxClauses {
		o.stop(maxClauses, "the limit of %d clauses is reached", p.MaxClauses)
	} else {
		o.stop(arbiter.FitGate, "%d bodies pass the fit gate of %.4f", len(o.Clauses), o.Gate)
	}
	return o
}
