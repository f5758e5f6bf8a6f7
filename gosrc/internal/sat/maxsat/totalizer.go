package maxsat

import "pyxlog/gosrc/internal/sat"

// totalizer counts its true inputs in unary, as far as it has been asked to.
type totalizer struct {
	left, right *totalizer
	inputs      int
	atLeast     []sat.Lit // the clauses make atLeast[k-1] true when k inputs are
}

const bytesPerInput = 256 // two nodes, and the goal that an output becomes

func newTotalizer(inputs []sat.Lit) *totalizer {
	if len(inputs) == 1 {
		return &totalizer{inputs: 1, atLeast: []sat.Lit{inputs[0]}}
	}
	half := len(inputs) / 2
	return &totalizer{left: newTotalizer(inputs[:half]), right: newTotalizer(inputs[half:]), inputs: len(inputs)}
}

// extend adds the outputs up to k, or as many as there are inputs.
func (t *totalizer) extend(solver *sat.Solver, k int) {
	if k = min(k, t.inputs); k <= len(t.atLeast) {
		return
	}
	t.left.extend(solver, k)
	t.right.extend(solver, k)
	for sum := len(t.atLeast) + 1; sum <= k; sum++ {
		output := solver.NewVar().True()
		t.atLeast = append(t.atLeast, output)
		for i := max(0, sum-t.right.inputs); i <= min(sum, t.left.inputs); i++ {
			clause := append(make([]sat.Lit, 0, 3), output)
			if i > 0 {
				clause = append(clause, t.left.atLeast[i-1].Not())
			}
			if i < sum {
				clause = append(clause, t.right.atLeast[sum-i-1].Not())
			}
			solver.AddClause(clause...)
		}
	}
}
