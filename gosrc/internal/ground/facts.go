package ground

import (
	"sync"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// factIndex finds the stated facts of one predicate by their arguments.
type factIndex struct {
	rows    core.RowSet // the plain facts, and then the probabilistic ones
	plain   int32       // how many of rows are plain facts
	chances [][]int32   // for each of rows, the rows of Pred.Chances that state it
}

// lazyIndex is made at its first use. A run that is stopped leaves that to the next.
type lazyIndex struct {
	mu    sync.Mutex
	index *factIndex
}

// factBytes is what an index takes for a fact, beside its values.
const factBytes = 56

func (l *lazyIndex) get(run *core.Run, pred *logic.Pred) *factIndex {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.index == nil {
		l.index = indexFacts(run, pred)
	}
	return l.index
}

func indexFacts(run *core.Run, pred *logic.Pred) *factIndex {
	index := &factIndex{}
	var row []core.Value
	add := func(table *core.Table, i int) (int32, bool) {
		run.Poll()
		row = table.Row(row[:0], i)
		return index.rows.Add(row)
	}
	for i := 0; pred.Facts != nil && i < pred.Facts.Rows; i++ {
		add(pred.Facts, i)
	}
	index.plain = int32(index.rows.Len())
	index.chances = make([][]int32, index.plain)
	for i := 0; pred.Chances != nil && i < pred.Chances.Rows.Rows; i++ {
		number, added := add(pred.Chances.Rows, i)
		if added {
			index.chances = append(index.chances, nil)
		}
		index.chances[number] = append(index.chances[number], int32(i))
	}
	return index
}

// chargeIndexes charges for the indexes of the uncertain predicates' facts, which grounding may make.
func (g *Grounder) chargeIndexes(run *core.Run) {
	for id := range g.facts {
		if pred := g.relaxed.Preds[id]; g.uncertain[id] && pred.Facts != nil {
			run.Charge(int64(pred.Facts.Rows) * int64(factBytes+valueBytes*len(pred.Types)))
		}
	}
}

// Stated reports whether an atom is a plain fact, and the rows of its predicate's Chances that state it.
func (g *Grounder) Stated(run *core.Run, atom Instance) (plain bool, chances []int32) {
	if int(atom.Pred) >= len(g.facts) {
		return false, nil
	}
	index := g.facts[atom.Pred].get(run, g.source.Preds[atom.Pred])
	number, found := index.rows.Find(atom.Args)
	if !found {
		return false, nil
	}
	return number < index.plain, index.chances[number]
}
