package plan

import (
	"slices"

	"pyxlog/gosrc/internal/logic"
)

// Carry describes a column that a recursion passes along unchanged, as a closure does its source.
// Held as the set column, it moves through each rule a whole set at a time.
type Carry struct {
	Columns map[logic.PredID]int // for each head
	// Free says that no rule looks at the carried values. The recursion is then a graph on the
	// other columns, and each node's set is the union of the sets that reach it.
	Free bool
	// Carriers gives for each of the stratum's rules the atom that the column comes from, or
	// NoLiteral if the rule is not recursive. Where Free, any other recursive atom needs
	// only the rows that the heads had before the recursion began.
	Carriers []int
}

// FindCarry returns the column that the recursion carries, a free one if there is one, or nil.
func FindCarry(s *Stratum) *Carry {
	heads := make(map[logic.PredID]bool, len(s.Heads))
	for _, head := range s.Heads {
		heads[head] = true
	}
	recursive, rulesOf := make([][]int, len(s.Rules)), map[logic.PredID][]int{}
	for r, rule := range s.Rules {
		for i := range rule.Body {
			if l := &rule.Body[i]; l.Kind == logic.Match && heads[l.Pred] {
				recursive[r] = append(recursive[r], i)
			}
		}
		if recursive[r] != nil {
			rulesOf[rule.Head.Pred] = append(rulesOf[rule.Head.Pred], r)
		}
	}
	var found *Carry
	for column := range slices.Backward(s.Program.Preds[s.Heads[0]].Types) {
		carry := followColumn(s, recursive, rulesOf, column)
		if carry != nil && carry.Free {
			return carry
		}
		if found == nil {
			found = carry
		}
	}
	return found
}

// followColumn traces a column of the first head back through the rules. Recursive lists each
// rule's recursive atoms, and rulesOf each head's recursive rules.
func followColumn(s *Stratum, recursive [][]int, rulesOf map[logic.PredID][]int, column int) *Carry {
	carry := &Carry{map[logic.PredID]int{s.Heads[0]: column}, true, slices.Repeat([]int{NoLiteral}, len(s.Rules))}
	for queue := []logic.PredID{s.Heads[0]}; len(queue) > 0; queue = queue[1:] {
		for _, r := range rulesOf[queue[0]] {
			rule := s.Rules[r]
			v := rule.Head.Args[carry.Columns[queue[0]]].Var
			at := slices.IndexFunc(recursive[r], func(i int) bool { return columnOf(rule.Body[i].Args, v) >= 0 })
			if v == logic.NoVar || at < 0 {
				return nil
			}
			carrier := &rule.Body[recursive[r][at]]
			if known, seen := carry.Columns[carrier.Pred]; !seen {
				carry.Columns[carrier.Pred], queue = columnOf(carrier.Args, v), append(queue, carrier.Pred)
			} else if carrier.Args[known].Var != v {
				return nil
			}
			linear := len(recursive[r]) == 1 || len(s.Heads) == 1 && len(rulesOf[queue[0]]) == 1 && composes(rule)
			carry.Free = carry.Free && linear && countUses(rule, v) == 2
			carry.Carriers[r] = recursive[r][at]
		}
	}
	if len(carry.Columns) < len(s.Heads) {
		return nil
	}
	return carry
}

func countUses(rule *logic.Rule, v logic.Var) int {
	vars := rule.Head.Vars(nil)
	for i := range rule.Body {
		vars = rule.Body[i].Vars(vars)
	}
	return len(vars) - len(slices.DeleteFunc(vars, func(each logic.Var) bool { return each == v }))
}

// composes reports whether a rule is p(X, Z) :- p(X, Y), p(Y, Z), with its columns in any order
// and any others shared by all three atoms. Composition is associative, so if that is p's only
// recursive rule, one of its atoms may read just the rows that p starts with.
func composes(rule *logic.Rule) bool {
	if len(rule.Body) != 2 {
		return false
	}
	head, left, right := rule.Head.Args, rule.Body[0].Args, rule.Body[1].Args
	var links []logic.Var // the variable that stands where the head's is missing
	var fromLeft int
	for column, arg := range head {
		switch {
		case !arg.IsVar() || occurrences(head, arg.Var) != 1:
			return false
		case left[column].Var == arg.Var && right[column].Var == arg.Var:
		case left[column].Var == arg.Var:
			links, fromLeft = append(links, right[column].Var), fromLeft+1
		case right[column].Var == arg.Var:
			links = append(links, left[column].Var)
		default:
			return false
		}
	}
	return len(links) == 2 && fromLeft == 1 && links[0] == links[1] && links[0] != logic.NoVar && columnOf(head, links[0]) < 0
}
