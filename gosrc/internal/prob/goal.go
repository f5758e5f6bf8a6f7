package prob

import (
	"slices"
	"strings"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// Parser reads a conjunction of atoms, each true or not true.
type Parser func(text string) ([]*logic.Observation, error)

// Goal is a conjunction of ground atoms, each true or not true.
type Goal struct {
	Literals []*logic.Observation
	Denied   int // how many of the first literals stand together under one "not"
}

func (g Goal) String() string {
	texts := make([]string, len(g.Literals))
	for i, each := range g.Literals {
		if texts[i] = each.Text; !each.Truth {
			texts[i] = "not " + each.Text
		}
	}
	if g.Denied > 0 {
		texts = slices.Replace(texts, 0, g.Denied, "not ("+strings.Join(texts[:g.Denied], ", ")+")")
	}
	return strings.Join(texts, ", ")
}

// parseGoal returns what a goal's text says together with its evidence. It may throw.
func parseGoal(text string, parse Parser) (goal Goal) {
	claim, evidence, denied := splitGoal(text)
	if goal.Literals = core.Must(parse(claim)); denied {
		goal.Denied = len(goal.Literals)
	}
	if evidence != "" {
		goal.Literals = append(goal.Literals, core.Must(parse(evidence))...)
	}
	return goal
}

// splitGoal takes "claim | evidence" apart. A "not (...)" around the claim, or around both, denies the claim.
func splitGoal(text string) (claim, evidence string, denied bool) {
	var parts []string
	for {
		if bar := indexOutside(text, '|'); bar >= 0 && strings.TrimSpace(text[bar+1:]) != "" {
			text, parts = text[:bar], append(parts, text[bar+1:])
			continue
		}
		inner, found := strings.CutPrefix(strings.TrimSpace(text), "not (")
		if !found || inner == "" || indexOutside(inner, ')') != len(inner)-1 {
			return text, strings.Join(parts, ","), denied
		}
		text, denied = inner[:len(inner)-1], !denied
	}
}

// indexOutside finds the last byte c that is in no bracket and no quotation, or returns -1. A closing bracket that matches none ends the search.
func indexOutside(text string, c byte) int {
	depth, quote, found := 0, byte(0), -1
	for i := 0; i < len(text) && depth >= 0; i++ {
		switch b := text[i]; {
		case quote != 0 && b == '\\':
			i++
		case quote != 0:
			if b == quote {
				quote = 0
			}
		case b == c && depth == 0:
			if found = i; c == ')' {
				return found
			}
		case b == '"' || b == '\'':
			quote = b
		case b == '(' || b == '[':
			depth++
		case b == ')' || b == ']':
			depth--
		}
	}
	return found
}
