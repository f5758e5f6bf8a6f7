package builtin

import "pyxlog/gosrc/internal/core"

// Mode is a set of argument places, place i being bit i.
type Mode uint64

// Predicate is a built-in relation, already specialised to its argument types.
// Building and matching a list cell or a compound, and boxing a scalar as a term,
// are predicates too, so atoms never hold structure.
type Predicate struct {
	Name string
	// Compound says that it relates a term Name(...), in place 0, to its arguments.
	Compound bool
	Types    []core.Type // of its places
	// Spell, if set, writes a call as source text, given the text of its arguments.
	Spell func(args []string) string
	// Modes lists the sets of places which, once bound, leave finitely many answers.
	Modes []Mode
	// Growing lists those Modes that can give values which are no part of the bound
	// arguments, so that a recursion through them need not end.
	Growing []Mode
	// Converts marks a Conversion, which a device may do without Solve.
	Converts bool
	// Compiles marks a step of circuit compilation that grounding has put in a rule. The
	// stratum of that rule runs on the host, whatever the device.
	Compiles bool
	// Solve finds the answers that agree with the places in bound, which covers one of
	// Modes. It writes each into the other places of args and calls yield, and stops
	// when that returns false. No answer comes twice. It may throw.
	Solve func(run *core.Run, pool *core.Pool, args []core.Value, bound Mode, yield func() bool)
}

// Ready reports whether Solve may be called with these places bound.
func (p *Predicate) Ready(bound Mode) bool {
	for _, mode := range p.Modes {
		if mode&^bound == 0 {
			return true
		}
	}
	return false
}
