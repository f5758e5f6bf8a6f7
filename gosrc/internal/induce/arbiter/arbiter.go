// Package arbiter picks one rule from candidates that were scored on held-out examples.
//
// It names a winner only if that candidate passed every gate and the scores, or Occam's
// razor, set it apart from all others. Otherwise it abstains and says why. It never sees
// a trained weight.
package arbiter

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Candidate is a rule with its held-out score.
type Candidate struct {
	Name     string  `json:"name"`
	Score    float64 `json:"score"`
	Withheld float64 `json:"withheld"` // the share of the examples that masks kept out of the score
	Neural   bool    `json:"neural"`
	Length   int     `json:"length"` // in literals
	Cover    uint64  `json:"cover"`  // unless 0, equal for candidates that hold on the same examples
}

// Gates are the terms of a decision.
type Gates struct {
	MinCoverage float64 `json:"min_coverage"` // the least share of the examples that a score must rest on
	MinFit      float64 `json:"min_fit"`      // the least score
	Examples    int     `json:"examples"`     // how many were scored; one example is the score's quantum
	Shortest    bool    `json:"shortest"`     // settle a tie by length and then by score, and never abstain on one
}

// Reason is the outcome of a decision.
type Reason string

// The first is the only outcome with a winner.
const (
	Selected     Reason = "selected"
	NoCandidates Reason = "no_candidates"
	CoverageGate Reason = "coverage_gate"
	FitGate      Reason = "fit_gate"
	Tie          Reason = "tie"
)

// Verdict is a decision. Its numbers index the candidates.
type Verdict struct {
	Winner int     `json:"winner"` // -1 for an abstention
	Reason Reason  `json:"reason"`
	Detail string  `json:"detail"` // the reason, as a sentence
	Tied   []int   `json:"tied"`   // the distinct candidates in the tie band, best first
	Margin float64 `json:"margin"` // the best score less the next distinct candidate's; 0 without one
}

// slack keeps rounding from deciding whether a difference of exactly one quantum is a tie.
const slack = 1e-12

// tieFloor is the narrowest tie band. One example's worth of score widens it.
const tieFloor = 0.01

// Band is the greatest difference between two scores that counts as a tie.
func (g Gates) Band() float64 {
	if g.Examples <= 0 {
		return tieFloor
	}
	return max(tieFloor, 1/float64(g.Examples))
}

// Decide applies the coverage gate, the fit gate and the tie rules, in that order.
func Decide(candidates []Candidate, gates Gates) Verdict {
	if len(candidates) == 0 {
		return abstain(NoCandidates, "there is no candidate")
	}
	var ranked []int
	for i, c := range candidates {
		if 1-c.Withheld >= gates.MinCoverage-slack {
			ranked = append(ranked, i)
		}
	}
	if len(ranked) == 0 {
		return abstain(CoverageGate, "no candidate could be scored on %.4g of the examples", gates.MinCoverage)
	}
	slices.SortStableFunc(ranked, func(a, b int) int { return cmp.Compare(candidates[b].Score, candidates[a].Score) })
	best := candidates[ranked[0]]
	ranked = slices.DeleteFunc(ranked, func(i int) bool { return candidates[i].Score < gates.MinFit })
	if len(ranked) == 0 {
		return abstain(FitGate, "the best candidate, %s, scores %.4f, and the fit gate is %.4f", best.Name, best.Score, gates.MinFit)
	}
	return settle(candidates, distinct(candidates, ranked), gates)
}

func abstain(reason Reason, format string, args ...any) Verdict {
	return Verdict{Winner: -1, Reason: reason, Detail: fmt.Sprintf(format, args...), Tied: []int{}}
}

// simpler orders relational candidates before neural ones, and then short before long.
func simpler(a, b Candidate) int {
	switch {
	case a.Neural == b.Neural:
		return cmp.Compare(a.Length, b.Length)
	case a.Neural:
		return 1
	default:
		return -1
	}
}

// distinct lets the simplest of the candidates with one cover stand for them all.
func distinct(candidates []Candidate, ranked []int) (kept []int) {
	places := map[uint64]int{}
	for _, i := range ranked {
		cover := candidates[i].Cover
		if place, seen := places[cover]; !seen || cover == 0 {
			places[cover] = len(kept)
			kept = append(kept, i)
		} else if simpler(candidates[i], candidates[kept[place]]) < 0 {
			kept[place] = i
		}
	}
	return kept
}

// settle decides among distinct candidates that passed the gates, which are ranked best first.
func settle(candidates []Candidate, ranked []int, gates Gates) Verdict {
	top := candidates[ranked[0]].Score
	v := Verdict{Reason: Selected}
	if len(ranked) > 1 {
		v.Margin = top - candidates[ranked[1]].Score
	}
	var relational []int
	for _, i := range ranked {
		if top-candidates[i].Score <= gates.Band()+slack {
			v.Tied = append(v.Tied, i)
			if !candidates[i].Neural {
				relational = append(relational, i)
			}
		}
	}
	switch {
	case len(v.Tied) == 1:
		v.Winner, v.Detail = v.Tied[0], "it has the best held-out score"
	case len(relational) == 1:
		v.Winner, v.Detail = relational[0], "it is the only relational candidate in a tie"
	case gates.Shortest:
		v.Winner = slices.MinFunc(v.Tied, func(a, b int) int { return simpler(candidates[a], candidates[b]) })
		v.Detail = "it is the best of the shortest candidates in a tie"
	default:
		v.Winner, v.Reason = -1, Tie
		v.Detail = fmt.Sprintf("%s tie: the margin is %.4f, and the band %.4f", list(candidates, v.Tied), v.Margin, gates.Band())
	}
	return v
}

// list names the first few of some candidates.
func list(candidates []Candidate, which []int) string {
	const shown = 3
	var names []string
	for _, i := range which[:min(shown, len(which))] {
		names = append(names, candidates[i].Name)
	}
	if len(which) > shown {
		names = append(names, fmt.Sprintf("%d more", len(which)-shown))
	}
	return strings.Join(names[:len(names)-1], ", ") + " and " + names[len(names)-1]
}
