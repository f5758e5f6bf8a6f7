package xlog

import "pyxlog/gosrc/internal/induce/arbiter"

type (
	// RuleCandidate is a rule with its held-out score.
	RuleCandidate = arbiter.Candidate
	// RuleGates are the coverage gate, the fit gate and the tie rules.
	RuleGates = arbiter.Gates
	// RuleVerdict is the winner, or the reason why there is none.
	RuleVerdict = arbiter.Verdict
)

// Arbitrate picks one of the candidates, or abstains.
func Arbitrate(candidates []RuleCandidate, gates RuleGates) RuleVerdict {
	return arbiter.Decide(candidates, gates)
}
