package events

import (
	"cmp"
	"slices"
)

// refinements is how often each cut of a body is moved. The second time it sees where the others went.
const refinements = 2

// refine moves each cut of a body from its quantile to the value that scores best. The body
// has passed the gates by now, so the freedom to do this never helps one through them.
func (p *problem) refine(body Body, rows, positives split) {
	for range refinements {
		for i, l := range body {
			if p.table.Columns[l.Column].Numbers != nil {
				others := p.table.covers(p.run, slices.Delete(slices.Clone(body), i, i+1))[0]
				body[i].Cut = p.bestCut(l, others, rows, positives)
			}
		}
	}
}

// bestCut sweeps a literal's cut over the examples that the rest of its body covers.
func (p *problem) bestCut(l Literal, others bitset, rows, positives split) float64 {
	numbers := p.table.Columns[l.Column].Numbers
	var order []int32 // as the literal would admit them
	for row := range others.each {
		if p.roles[row] != leftOut {
			order = append(order, int32(row))
		}
	}
	slices.SortFunc(order, func(a, b int32) int {
		p.run.Poll()
		return cmp.Compare(numbers[a], numbers[b])
	})
	if !l.Negated {
		slices.Reverse(order)
	}
	covered, hits := make([]int32, len(rows)), make([]int32, len(rows))
	best, admitted := -1.0, 0
	for i, row := range order {
		p.run.Poll()
		covered[p.folds[row]]++
		hits[p.folds[row]] += int32(p.roles[row])
		if i+1 < len(order) && numbers[row] == numbers[order[i+1]] {
			continue
		}
		if score := measure(p.Accuracy, rows, positives, covered, hits); score > best {
			best, admitted = score, i+1
		}
	}
	if admitted == len(order) {
		return l.Cut // no cut is better than none, and the quantile is the one that passed the gates
	}
	in, out := numbers[order[admitted-1]], numbers[order[admitted]]
	return roundest(min(in, out), max(in, out))
}
