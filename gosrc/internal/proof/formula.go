// Package proof is the format of a circuit's certificate, and its checker.
//
// If Check accepts, the circuit is smooth, decomposable and deterministic, and its
// models are exactly those of the formula. Check trusts the formula and nothing else:
// it shares no code with the compiler, and no circuit or proof can make it read out
// of bounds. docs/certificate.md gives the argument.
package proof

// Var numbers a formula's Boolean variables: those of the choices, then the gates.
type Var int32

// Lit is 2v for variable v, and 2v+1 for its negation.
type Lit int32

// Lit returns the literal that asserts v.
func (v Var) Lit() Lit { return Lit(v) << 1 }

// Var returns the literal's variable.
func (l Lit) Var() Var { return Var(l >> 1) }

// Negated reports whether the literal denies its variable.
func (l Lit) Negated() bool { return l&1 != 0 }

// Not returns the opposite literal.
func (l Lit) Not() Lit { return l ^ 1 }

// Formula is a Boolean circuit over choices, with what is given and asked of it.
// A model is a world in which every given literal holds, together with the value
// that each asked literal has there.
type Formula struct {
	// Choice i owns the variables from Choices[i] up to Choices[i+1]. With one variable,
	// its outcomes are that variable and its negation. With more, each is an outcome,
	// and exactly one is true. The last entry is the first gate.
	Choices []Var
	// The i-th gate is the conjunction of Inputs[Starts[i]:Starts[i+1]], which are
	// literals of earlier variables.
	Starts []int32
	Inputs []Lit
	Given  []Lit
	Asked  []Lit
}

// FirstGate is the least variable that is a gate.
func (f *Formula) FirstGate() Var { return f.Choices[len(f.Choices)-1] }

// Vars is the number of variables.
func (f *Formula) Vars() int { return int(f.FirstGate()) + len(f.Starts) - 1 }

// Gate returns the inputs of a gate.
func (f *Formula) Gate(v Var) []Lit {
	i := v - f.FirstGate()
	return f.Inputs[f.Starts[i]:f.Starts[i+1]]
}

// GateClause is the number of the clause "v, or some input is false". The clause
// "not v, or input i" comes 1+i after it.
func (f *Formula) GateClause(v Var) int32 {
	i := int32(v - f.FirstGate())
	return f.Starts[i] + i
}

// ChoiceClause is the number of the clause "some outcome of choice i is true".
func (f *Formula) ChoiceClause(i int32) int32 { return int32(len(f.Inputs)+len(f.Starts)-1) + i }

// GivenClause is the number of the unit clause of Given[i].
func (f *Formula) GivenClause(i int32) int32 { return f.ChoiceClause(int32(len(f.Choices)-1)) + i }

// Clauses is the number of clauses in the formula's Tseitin encoding.
func (f *Formula) Clauses() int { return int(f.GivenClause(int32(len(f.Given)))) }

// Subjects is the number of things that a model settles: each choice, then each
// asked literal, then each given one.
func (f *Formula) Subjects() int { return len(f.Choices) - 1 + len(f.Asked) + len(f.Given) }

// CNF is a formula's Tseitin encoding, with the tables that a proof's steps refer to.
type CNF struct {
	Vars int
	// Clause i is Lits[Starts[i]:Starts[i+1]].
	Starts []int32
	Lits   []Lit
	// Each clause below Definitions belongs to a gate, whose literal comes first in it.
	Definitions int32
	// Siblings holds, for each variable of a choice, all the variables of that choice.
	Siblings []Span
	// Marks holds the literal of each mark. The first Outcomes marks are the choices'
	// outcomes. Two for each asked literal follow, which makes Slots, the circuit's
	// leaves. Last comes one for each given literal.
	Marks           []Lit
	Outcomes, Slots int32

	subject []int32 // by mark
}

func encode(f *Formula) *CNF {
	c := &CNF{
		Vars:        f.Vars(),
		Starts:      make([]int32, 1, f.Clauses()+1),
		Lits:        make([]Lit, 0, 3*len(f.Inputs)+2*f.Vars()+len(f.Given)),
		Definitions: f.ChoiceClause(0),
		Siblings:    make([]Span, f.FirstGate()),
	}
	for v := f.FirstGate(); int(v) < c.Vars; v++ {
		c.Lits = append(c.Lits, v.Lit())
		for _, input := range f.Gate(v) {
			c.Lits = append(c.Lits, input.Not())
		}
		c.endClause()
		for _, input := range f.Gate(v) {
			c.endClause(v.Lit().Not(), input)
		}
	}
	for i, end := range f.Choices[1:] {
		first, outcomes := f.Choices[i], len(c.Marks)
		for v := first; v < end; v++ {
			c.Siblings[v] = Span{int32(first), int32(end)}
			c.addMark(v.Lit(), i)
		}
		if end == first+1 {
			c.addMark(first.Lit().Not(), i)
		}
		c.endClause(c.Marks[outcomes:]...)
	}
	c.Outcomes = int32(len(c.Marks))
	for i, asked := range f.Asked {
		c.addMark(asked, len(f.Choices)-1+i)
		c.addMark(asked.Not(), len(f.Choices)-1+i)
	}
	c.Slots = int32(len(c.Marks))
	for i, given := range f.Given {
		c.addMark(given, len(f.Choices)-1+len(f.Asked)+i)
		c.endClause(given)
	}
	return c
}

func (c *CNF) endClause(last ...Lit) {
	c.Lits = append(c.Lits, last...)
	c.Starts = append(c.Starts, int32(len(c.Lits)))
}

func (c *CNF) addMark(l Lit, subject int) {
	c.Marks, c.subject = append(c.Marks, l), append(c.subject, int32(subject))
}
