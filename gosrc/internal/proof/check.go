package proof

import "pyxlog/gosrc/internal/core"

// Replayer checks the bulk of a proof: the instructions of each claim, as the Kinds
// describe them. Claims can be replayed in any order, or all at once.
type Replayer interface {
	// Replay returns the index of a claim that does not follow, or -1 if all do. The
	// caller has checked that every index is in bounds, that claims cite earlier ones of
	// the right sort, that no label names a variable twice, and that each claim's branches
	// are Cases and then one Else.
	Replay(run *core.Run, cnf *CNF, p *Proof) (int, error)
}

// Check returns nil if p proves c equivalent to f, and otherwise VERIFICATION_FAILED,
// or the error that stopped the run. It releases what it charges.
func Check(run *core.Run, f *Formula, c *Circuit, p *Proof, replayer Replayer) (err error) {
	defer core.Catch(&err)
	tables := 16*int64(len(f.Inputs)) + 48*int64(f.Vars()+f.Subjects()) + 8*int64(len(p.Claims)+len(c.Product))
	run.Charge(tables)
	defer run.Release(tables)

	checkFormula(f)
	cnf := encode(f)
	checkLevels(c, cnf)
	checkBounds(run, cnf, c, p)
	checkShape(run, f, cnf, c, p)
	failed, err := replayer.Replay(run, cnf, p)
	if err == nil && failed >= 0 {
		refuse("claim %d does not follow from its steps", failed)
	}
	return err
}

func refuse(format string, args ...any) {
	core.Throw(core.Errorf(core.VerificationFailed, "the circuit's certificate is wrong: "+format, args...).
		Fix("no answer was computed from it; please report this with the program that caused it"))
}

// checkFormula makes sure that no gate depends on itself, so that support is well founded.
func checkFormula(f *Formula) {
	for v := f.FirstGate(); int(v) < f.Vars(); v++ {
		for _, input := range f.Gate(v) {
			if input < 0 || input.Var() >= v {
				refuse("gate %d of the formula comes before its input", v)
			}
		}
	}
}

// checkLevels makes sure that evaluating level by level computes what the nodes say.
func checkLevels(c *Circuit, cnf *CNF) {
	inner := len(c.Product)
	if c.Slots != int(cnf.Slots) || len(c.Starts) != inner+1 || c.Root < 0 || int(c.Root) >= c.Slots+inner {
		refuse("the circuit has the wrong size")
	}
	if !ascends(c.Starts, len(c.Children)) || !ascends(c.Levels, inner) {
		refuse("the circuit's offsets are out of order")
	}
	for level, end := range c.Levels[1:] {
		start := c.Levels[level]
		for _, child := range c.Children[c.Starts[start]:c.Starts[end]] {
			if child < 0 || int(child) >= c.Slots+int(start) {
				refuse("level %d reads node %d, which is not below it", level, child)
			}
		}
	}
}

// ascends reports whether offsets go from 0 to last and never fall.
func ascends(offsets []int32, last int) bool {
	for i := 1; i < len(offsets); i++ {
		if offsets[i] < offsets[i-1] {
			return false
		}
	}
	return len(offsets) > 0 && offsets[0] == 0 && int(offsets[len(offsets)-1]) == last
}

// pollEvery is how many claims pass between looks at the signal to stop.
const pollEvery = 1024

// checkBounds establishes what a Replayer may assume.
func checkBounds(run *core.Run, cnf *CNF, c *Circuit, p *Proof) {
	if len(p.Claims) == 0 {
		refuse("it claims nothing")
	}
	for _, item := range p.Items {
		if int(item.Lit().Var()) >= cnf.Vars || item.Role() > Open {
			refuse("a label holds something that is no literal")
		}
	}
	nodes := c.Slots + len(c.Product)
	limits := [8]int{
		Case: 2 * cnf.Vars, Else: 1, Clause: len(cnf.Starts) - 1, Exclude: len(cnf.Siblings), Mark: len(cnf.Marks), Keep: nodes,
	}
	namedBy := make([]int32, cnf.Vars) // the last claim whose label named it, plus one
	for i, claim := range p.Claims {
		if i%pollEvery == 0 {
			run.Poll()
		}
		limits[Lemma], limits[Part] = i, i
		if !claim.Label.within(len(p.Items)) || !claim.Ops.within(len(p.Ops)) || claim.Node < Refuted || int(claim.Node) >= nodes ||
			!wellFormed(p, p.Ops[claim.Ops.Start:claim.Ops.End], &limits) {
			refuse("claim %d is malformed", i)
		}
		for _, item := range p.Items[claim.Label.Start:claim.Label.End] {
			if namedBy[item.Lit().Var()] == int32(i)+1 { // a debt could then pass for known
				refuse("the label of claim %d names a variable twice", i)
			}
			namedBy[item.Lit().Var()] = int32(i) + 1
		}
	}
}

func (s Span) within(length int) bool {
	return 0 <= s.Start && s.Start <= s.End && int(s.End) <= length
}

func wellFormed(p *Proof, ops []Op, limits *[8]int) bool {
	inBranch, sawElse := false, false
	for _, op := range ops {
		kind := op.Kind()
		if int(op.Arg()) >= limits[kind] {
			return false
		}
		switch {
		case kind <= Else:
			if sawElse {
				return false
			}
			inBranch, sawElse = true, kind == Else
		case !inBranch:
			return false
		case kind == Lemma || kind == Part:
			if (p.Claims[op.Arg()].Node == Refuted) != (kind == Lemma) {
				return false
			}
		case kind == Keep:
			inBranch = false
		}
	}
	return sawElse
}
