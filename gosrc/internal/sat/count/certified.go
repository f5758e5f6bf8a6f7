package count

import (
	"pyxlog/gosrc/internal/circuit"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/prop"
	"pyxlog/gosrc/internal/sat"
)

// question states a formula as a ground program: a variable is a choice between its two
// literals, and a clause is an atom, given to be true, that each of its literals derives.
// The circuit's weights are then numbered as the literals are.
func question(run *core.Run, f *sat.Formula) *prop.Question {
	const bytesPerItem = 64
	run.Charge(bytesPerItem * int64(f.Vars+f.Len()+f.Size()))
	q := &prop.Question{Program: &prop.Program{}}
	for range f.Vars {
		q.Program.NewChoice(2)
	}
	for _, clause := range f.All() {
		holds := q.Program.NewAtom()
		for _, lit := range clause {
			q.Program.Add(holds, prop.Atom(lit).Holds())
		}
		q.Given = append(q.Given, holds.Holds())
	}
	return q
}

// certifiedCount compiles the formula as it was given into a circuit with a checked
// certificate of equivalence, and evaluates that.
func certifiedCount[N any](run *core.Run, f *sat.Formula, numbers algebra[N]) N {
	c, _, err := circuit.Compile(run, question(run, f))
	if err != nil {
		failure := core.AsError(err)
		if failure.Code == core.ResourceExhausted {
			failure.Remedy = "count without a certificate, or raise the budget with --memory-mb or memory_mb="
		}
		core.Throw(failure)
	}
	run.Charge(8 * int64(c.Nodes()))
	values := make([]N, c.Slots, c.Nodes())
	for lit := range values {
		values[lit] = numbers.weight(sat.Lit(lit))
	}
	var terms []N
	for i, isProduct := range c.Product {
		run.Poll()
		terms = terms[:0]
		for _, child := range c.Children[c.Starts[i]:c.Starts[i+1]] {
			terms = append(terms, values[child])
		}
		value := numbers.zero
		if isProduct {
			value = numbers.product(run, terms)
		} else {
			for _, term := range terms {
				value = numbers.add(value, term)
			}
		}
		run.Charge(int64(numbers.bytes(value)))
		values = append(values, value)
	}
	return values[c.Root]
}
