package circuit

import (
	"cmp"
	"math/bits"
	"slices"

	"pyxlog/gosrc/internal/circuit/flat"
	"pyxlog/gosrc/internal/circuit/search"
	"pyxlog/gosrc/internal/proof"
)

// smoother tracks the choices below each node, as runs of their ranks in the proof's order.
// A branch that lacks some gets one more factor, which sums over all their outcomes.
// These factors are shared, so smoothing adds little more than an edge for each branch.
type smoother struct {
	rank       []int32      // by slot of an outcome
	outcomes   []proof.Span // the slots, by rank
	ranksBelow []int32      // by place in the proof's order

	runs       []proof.Span
	scopes     []proof.Span // of runs, by claim
	branchRuns []proof.Span
	union      []proof.Span
	missing    []proof.Span

	blocks   map[proof.Span]Node // the free node of a run
	gaps     []freeGap
	gapIndex flat.Index
}

// freeGap is the free node of several runs.
type freeGap struct {
	runs proof.Span
	node Node
}

func (a *assembler) startSmoothing(g *search.Graph) {
	choices := int32(len(g.Choices) - 1)
	a.account.Charge(8 * int64(len(a.proof.Claims)+a.Slots+g.Subjects()))
	a.rank, a.ranksBelow = make([]int32, g.Slots(choices)), make([]int32, 1, g.Subjects()+1)
	a.scopes, a.blocks = make([]proof.Span, len(a.proof.Claims)), map[proof.Span]Node{}
	for _, subject := range a.proof.Order {
		if subject < choices {
			slots := proof.Span{Start: g.Slots(subject), End: g.Slots(subject + 1)}
			for slot := slots.Start; slot < slots.End; slot++ {
				a.rank[slot] = int32(len(a.outcomes))
			}
			a.outcomes = append(a.outcomes, slots)
		}
		a.ranksBelow = append(a.ranksBelow, int32(len(a.outcomes)))
	}
}

func (a *assembler) scope(claim int) []proof.Span {
	return a.runs[a.scopes[claim].Start:a.scopes[claim].End]
}

func (a *assembler) keepRuns(runs []proof.Span) proof.Span {
	if last := len(a.runs) - len(runs); last < 0 || !slices.Equal(a.runs[last:], runs) {
		a.runs = flat.Append(a.account, a.runs, runs...)
	}
	return span(len(a.runs)-len(runs), len(a.runs))
}

// unite gives a claim the scope of all its branches and of cover, and returns it.
func (a *assembler) unite(claim int, cover proof.Span) []proof.Span {
	a.union = flat.Append(a.account, a.union[:0], a.branchRuns...)
	if ranks := (proof.Span{Start: a.ranksBelow[cover.Start], End: a.ranksBelow[cover.End]}); ranks.Start < ranks.End {
		a.union = flat.Append(a.account, a.union, ranks)
	}
	a.scopes[claim] = a.keepRuns(merge(a.union))
	return a.scope(claim)
}

// merge returns the union of some runs as ascending ones that do not touch, in place.
func merge(runs []proof.Span) []proof.Span {
	slices.SortFunc(runs, func(a, b proof.Span) int { return cmp.Compare(a.Start, b.Start) })
	n := 0
	for _, run := range runs {
		if n > 0 && run.Start <= runs[n-1].End {
			runs[n-1].End = max(runs[n-1].End, run.End)
		} else {
			runs[n] = run
			n++
		}
	}
	return runs[:n]
}

// gap returns the free node over the choices that are in whole, but not in its subset part.
func (a *assembler) gap(whole, part []proof.Span) Node {
	a.missing = a.missing[:0]
	var hash uint64
	miss := func(start, end int32) {
		if start < end {
			a.missing = append(a.missing, proof.Span{Start: start, End: end})
			hash = flat.Mix(hash + uint64(start)<<32 + uint64(end))
		}
	}
	for _, run := range whole {
		for ; len(part) > 0 && part[0].Start < run.End; part = part[1:] {
			miss(run.Start, part[0].Start)
			run.Start = part[0].End
		}
		miss(run.Start, run.End)
	}
	if len(a.missing) == 0 {
		return a.one
	}
	fresh := int32(len(a.gaps))
	id := a.gapIndex.Intern(a.account, hash, fresh, func(id int32) bool {
		return slices.Equal(a.runs[a.gaps[id].runs.Start:a.gaps[id].runs.End], a.missing)
	})
	if id == fresh {
		blocks := make([]Node, len(a.missing))
		for i, run := range a.missing {
			blocks[i] = a.block(run.Start, run.End)
		}
		a.gaps = flat.Append(a.account, a.gaps, freeGap{a.keepRuns(a.missing), a.combine(true, blocks)})
	}
	return a.gaps[id].node
}

// block returns the free node over a run of choices. Unless it extends a known run, it is cut at
// its roundest number, so that runs share halves and the recursion is no deeper than a rank has bits.
func (a *assembler) block(start, end int32) Node {
	run := proof.Span{Start: start, End: end}
	node, found := a.blocks[run]
	if found {
		return node
	}
	if rest, found := a.blocks[proof.Span{Start: start + 1, End: end}]; found {
		node = a.add(true, a.block(start, start+1), rest)
	} else if end-start == 1 {
		var leaves []Node
		for slot := a.outcomes[start].Start; slot < a.outcomes[start].End; slot++ {
			leaves = append(leaves, Node(slot))
		}
		node = a.add(false, leaves...)
	} else {
		low := bits.Len32(uint32(start^(end-1))) - 1
		middle := (end - 1) >> low << low
		node = a.add(true, a.block(start, middle), a.block(middle, end))
	}
	a.account.Charge(32)
	a.blocks[run] = node
	return node
}
