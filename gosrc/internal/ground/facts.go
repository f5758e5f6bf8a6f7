package ground

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// factIndex finds the stated facts of one predicate by their arguments.
type factIndex struct {
	rows    core.RowSet // the plain facts, and then the probabilistic ones
	plain   int32       // how many of rows are plain facts
	chances [][]int32   // for each of rows, the rows of Pred.Chances that state it
}

func indexFacts(pred *logic.Pred) *factIndex {
	index := &factIndex{}
	var row []core.Value
	if pred.Facts != nil {
		for i := range pred.Facts.Rows {
			row = pred.Facts.Row(row[:0], i)
			index.rows.Add(row)
		}
	}
	index.plain = int32(index.rows.Len())
	index.chances = make([][]int32, index.plain)
	if pred.Chances != nil {
		for i := range pred.Chances.Rows.Rows {
			row = pred.Chances.Rows.Row(row[:0], i)
			number, added := index.rows.Add(row)
			if added {
				index.chances = append(index.chances, nil)
			}
			index.chances[number] = append(index.chances[number], int32(i))
		}
	}
	return index
}

// Stated reports whether an atom is a plain fact, and the rows of its predicate's Chances that state it.
func (g *Grounder) Stated(atom Instance) (plain bool, chances []int32) {
	if int(atom.Pred) >= len(g.facts) {
		return false, nil
	}
	index := g.facts[atom.Pred]()
	number, found := index.rows.Find(atom.Args)
	if !found {
		return false, nil
	}
	return number < index.plain, index.chances[number]
}
