package plan

import (
	"slices"

	"pyxlog/gosrc/internal/logic"
)

// Carry describes a column that a recursion passes along unchanged, as a closure does its source.
// Held as the set column, it moves through each rule a whole set at a time.
type Carry struct {
	Columns map[logic.PredID]int // for each head
	Linear  bool                 // no rule has two recursive atoms
	// Free says that the recursion is linear and no rule looks at the carried values. It is then a
	// graph on the other columns, and each node's set is the union of the sets that reach it.
	Free bool
	// Graph is the recursive rules that give that graph. If rules only filter the carried values,
	// it is those rules without the filters, whose graph has every path that a value can take.
	// Otherwise it is nil.
	Graph []*logic.Rule
}

const (
	// minCarried is the fewest values for which a carried column makes sets worth moving whole.
	minCarried = 32
	// freeAdvantage is how many times fewer values a free carry may have and still be preferred.
	freeAdvantage = 8
)

// ChooseCarry returns the carry with the most values, or nil if each has too few. A recursion
// adds no value to a carried column, so the shapes of the rows that it starts with are final there.
func ChooseCarry(carries []*Carry, shape func(head logic.PredID) Shape) *Carry {
	var best *Carry
	var most float64
	for _, carry := range carries {
		var values float64
		for head := range carry.Columns {
			values += carry.values(head, shape(head), carries)
		}
		if values < minCarried {
			continue
		}
		if carry.Free {
			values *= freeAdvantage
		}
		if values > most {
			best, most = carry, values
		}
	}
	return best
}

// values estimates how many carried values can meet in one set of a head. Those that start beside
// different values of another carried column never do. That counts against a carry only if just
// one column changes, since that one then makes good sets.
func (c *Carry) values(head logic.PredID, shape Shape, carries []*Carry) float64 {
	together := shape.Rows
	for _, other := range carries {
		if column := other.Columns[head]; column != c.Columns[head] && len(carries) == len(shape.Distinct)-1 {
			together /= max(shape.Distinct[column], 1)
		}
	}
	return min(together, shape.Distinct[c.Columns[head]])
}

// UncarriedColumn returns the last column of a head that none of the carries has, or else its last.
func UncarriedColumn(carries []*Carry, head logic.PredID, arity int) int {
	for column := arity - 1; column >= 0; column-- {
		if !slices.ContainsFunc(carries, func(c *Carry) bool { return c.Columns[head] == column }) {
			return column
		}
	}
	return arity - 1
}

// FindCarries returns the columns that a recursion carries, the last first.
func FindCarries(s *Stratum) (carries []*Carry) {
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
	for column := range slices.Backward(s.Program.Preds[s.Heads[0]].Types) {
		if carry := followColumn(s, recursive, rulesOf, column); carry != nil {
			carries = append(carries, carry)
		}
	}
	return carries
}

// followColumn traces a column of the first head back through the rules. Recursive lists each
// rule's recursive atoms, and rulesOf each head's recursive rules.
func followColumn(s *Stratum, recursive [][]int, rulesOf map[logic.PredID][]int, column int) *Carry {
	carry, graphed := &Carry{Columns: map[logic.PredID]int{s.Heads[0]: column}, Linear: true, Free: true}, true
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
			if CountUses(rule)[v] > 2 {
				carry.Free, rule = false, unfiltered(rule, carrier.Pred, v)
			}
			graphed, carry.Linear = graphed && rule != nil, carry.Linear && len(recursive[r]) == 1
			carry.Graph = append(carry.Graph, rule)
		}
	}
	for r, rule := range s.Rules {
		carry.inherit(rule, recursive[r])
	}
	if len(carry.Columns) < len(s.Heads) {
		return nil
	}
	// A filter may be all that ends, or guards, a computation.
	if !graphed || !carry.Linear || !carry.Free && slices.ContainsFunc(carry.Graph, computes) {
		carry.Free, carry.Graph = false, nil
	}
	return carry
}

// inherit gives a rule's head, if no carried value passes through it, the column that
// receives such values. The recursion is not linear then.
func (c *Carry) inherit(rule *logic.Rule, recursive []int) {
	for _, i := range recursive {
		l := &rule.Body[i]
		_, known := c.Columns[rule.Head.Pred]
		if from, carried := c.Columns[l.Pred]; !known && carried && l.Args[from].IsVar() {
			if column := columnOf(rule.Head.Args, l.Args[from].Var); column >= 0 {
				c.Columns[rule.Head.Pred], c.Linear = column, false
			}
		}
	}
}

// unfiltered returns a rule without the literals that read v and bind nothing else, or nil if
// that leaves v anywhere but in one column of the head and one of the carrier.
func unfiltered(rule *logic.Rule, carrier logic.PredID, v logic.Var) *logic.Rule {
	relaxed := *rule
	relaxed.Body = slices.DeleteFunc(slices.Clone(rule.Body), func(l logic.Literal) bool {
		vars := l.Vars(nil)
		return !l.Binds() && slices.Contains(vars, v) || l.Kind == logic.Match && l.Pred != carrier && slices.Equal(vars, []logic.Var{v})
	})
	if CountUses(&relaxed)[v] > 2 {
		return nil
	}
	return &relaxed
}

func computes(rule *logic.Rule) bool {
	return slices.ContainsFunc(rule.Body, func(l logic.Literal) bool { return l.Kind != logic.Match && !plainTest(&l) })
}
