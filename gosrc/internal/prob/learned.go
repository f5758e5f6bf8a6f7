package prob

import (
	"math"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// learnedTable lays out the probabilities of the clauses that have a t(p) head: for each clause,
// those of its heads and then that of picking none. All ground instances of a clause share them.
type learnedTable struct {
	clauses []*logic.Choice
	starts  map[*logic.Choice]int
	size    int
}

func newLearnedTable(program *logic.Program) *learnedTable {
	t := &learnedTable{starts: map[*logic.Choice]int{}}
	for _, choice := range program.Choices {
		if choice.Learns() {
			t.clauses, t.starts[choice] = append(t.clauses, choice), t.size
			t.size += len(choice.Heads) + 1
		}
	}
	return t
}

func (t *learnedTable) has(clause *logic.Choice) bool {
	_, found := t.starts[clause]
	return found
}

// learnedValues returns the table as it stands. It may throw.
func (e *Engine) learnedValues() (values []float64) {
	adjusted := e.adjusted.Load()
	for _, clause := range e.learned.clauses {
		values = append(values, e.distribution(adjusted, clause)...)
	}
	return values
}

// Learnable is one entry of the table of learned probabilities.
type Learnable struct {
	Clause      int     `json:"clause"` // counts the clauses that have a t(p) head
	Text        string  `json:"text"`   // "head" or "head :- body"; empty unless it is written t(p)
	Probability float64 `json:"probability"`
	// Free says that training may move it. A head with a plain probability is not free,
	// and nor is picking none where several heads leave nothing for it.
	Free    bool `json:"free"`
	Unknown bool `json:"unknown"` // written t(_)
}

// Learnables returns the table of learned probabilities.
func (e *Engine) Learnables() (table []Learnable, err error) {
	defer core.Catch(&err)
	values := e.learnedValues()
	for number, clause := range e.learned.clauses {
		for _, head := range clause.Heads {
			table = append(table, Learnable{number, head.Text, values[len(table)], head.Learnable, head.Probability == nil})
		}
		table = append(table, Learnable{Clause: number, Probability: values[len(table)], Free: e.mayPickNone(clause)})
	}
	return table, nil
}

// learnedTolerance is how far from 1 a clause's entries may sum, as after a softmax in float32.
const learnedTolerance = 1e-5

// SetLearned replaces the table of learned probabilities, or on an error changes nothing.
func (e *Engine) SetLearned(values []float64) (err error) {
	defer core.Catch(&err)
	if len(values) != e.learned.size {
		return core.Errorf(core.Input, "the table of learned probabilities has %d numbers, and %d were given", e.learned.size, len(values))
	}
	e.setting.Lock()
	defer e.setting.Unlock()
	next := e.adjusted.Load().clone()
	for _, clause := range e.learned.clauses {
		none := len(clause.Heads)
		weights := slices.Clone(values[e.learned.starts[clause]:][:none+1])
		if !(slices.Min(weights) >= 0 && math.Abs(normalise(weights)-1) <= learnedTolerance) || weights[none] > 0 && !e.mayPickNone(clause) {
			return core.Errorf(core.Probability, "the learned probabilities of this choice, %v, are no distribution", weights).
				At(clause.Pos).Fix("try a lower learning rate, or max_grad_norm")
		}
		next.choices[clause] = weights
	}
	e.adjusted.Store(next)
	e.variables.Store(nil)
	return nil
}
