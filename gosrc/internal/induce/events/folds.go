package events

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"pyxlog/gosrc/internal/core"
)

// Folding says how to divide a table.
type Folding struct {
	Folds   int    `json:"folds"`
	Grouped bool   `json:"grouped"` // keep each group whole, rather than deal rows at random
	Seed    uint64 `json:"seed"`
}

// Folds returns each row's fold. No fold is empty.
func Folds(run *core.Run, t *Table, f Folding) []int32 {
	t.checkLabelled()
	if f.Folds < 2 || f.Folds > t.Rows {
		refuse("%d rows cannot be divided into %d folds", t.Rows, f.Folds)
	}
	run.Charge(4 * int64(t.Rows))
	folds := make([]int32, t.Rows)
	if f.Grouped {
		ofGroup := groupFolds(run, t, f.Folds)
		for row, group := range t.Groups {
			folds[row] = ofGroup[group]
		}
		return folds
	}
	for row := range folds {
		folds[row] = int32(row % f.Folds)
	}
	rand.New(rand.NewPCG(f.Seed, 0)).Shuffle(t.Rows, func(i, j int) { folds[i], folds[j] = folds[j], folds[i] })
	return folds
}

// load is what a group or a fold holds.
type load struct{ positives, rows int }

func byPositives(a, b load) int { return cmp.Or(a.positives-b.positives, a.rows-b.rows) }

func byRows(a, b load) int { return a.rows - b.rows }

// groupFolds hands out the groups, heaviest first, each to the fold with the fewest positives.
// Groups without positives go to the fold with the fewest rows.
func groupFolds(run *core.Run, t *Table, count int) []int32 {
	groups := make([]load, slices.Max(t.Groups)+1)
	var order []int64
	for row, g := range t.Groups {
		if groups[g].rows++; groups[g].rows == 1 {
			order = append(order, g)
		}
		groups[g].positives += bit[int](t.Labels[row])
	}
	if len(order) < count {
		core.Throw(core.Errorf(core.Input, "%d groups cannot fill %d folds", len(order), count).
			Fix("use fewer folds, or a column with more groups"))
	}
	slices.SortFunc(order, func(a, b int64) int { return cmp.Or(byPositives(groups[b], groups[a]), cmp.Compare(a, b)) })
	folds, ofGroup := make([]load, count), make([]int32, len(groups))
	for _, g := range order {
		run.Poll()
		lighter := byPositives
		if groups[g].positives == 0 {
			lighter = byRows
		}
		f := slices.Index(folds, slices.MinFunc(folds, lighter))
		folds[f] = load{folds[f].positives + groups[g].positives, folds[f].rows + groups[g].rows}
		ofGroup[g] = int32(f)
	}
	return ofGroup
}
