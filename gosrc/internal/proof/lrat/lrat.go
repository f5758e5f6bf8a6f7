// Package lrat checks clausal proofs with hints, one step at a time.
//
// Every clause that a Checker holds is a premise or follows from the premises. It
// accepts the steps of LRAT that need only unit propagation, and shares no code
// with the solver whose proofs it reads. Literals are numbered as in DIMACS.
package lrat

import (
	"math"
	"slices"

	"pyxlog/gosrc/internal/core"
)

// ID names a clause. Each new clause must have a greater one than all before it.
type ID int64

const (
	clauseOverhead = 80      // bytes for a map entry at its lowest load, and for rounding
	chargeStep     = 1 << 16 // the budget is asked for this many bytes at least
)

// Checker holds the clauses of a proof that have not been deleted.
type Checker struct {
	run     *core.Run
	clauses map[ID][]uint32 // literals as 2v for v and 2v+1 for -v
	last    ID
	isFalse []bool   // by literal; all false between steps
	assumed []uint32 // the literals set in isFalse

	held, charged int64
}

// New returns a checker with no clauses. Its memory is charged to run until Close.
func New(run *core.Run) *Checker {
	return &Checker{run: run, clauses: map[ID][]uint32{}}
}

// Close returns the checker's memory to the budget.
func (c *Checker) Close() {
	c.run.Release(c.charged)
	*c = Checker{}
}

// Premise adds a clause on trust.
func (c *Checker) Premise(id ID, clause []int32) error {
	lits, err := c.encode(id, clause)
	if err == nil {
		c.clauses[id], c.last = lits, id
	}
	return err
}

// Derive adds a clause if it follows: with its literals false, each hint in turn
// must leave one literal to make true, until one leaves none.
func (c *Checker) Derive(id ID, clause []int32, hints []ID) error {
	lits, err := c.encode(id, clause)
	if err != nil {
		return err
	}
	for _, lit := range lits {
		c.falsify(lit)
	}
	err = c.propagate(id, hints)
	for _, lit := range c.assumed {
		c.isFalse[lit] = false
	}
	c.assumed = c.assumed[:0]
	if err == nil {
		c.clauses[id], c.last = lits, id
	}
	return err
}

// Delete forgets a clause.
func (c *Checker) Delete(id ID) error {
	lits, ok := c.clauses[id]
	if !ok {
		return refuse(id, "it is deleted but not there")
	}
	delete(c.clauses, id)
	c.held -= clauseOverhead + 4*int64(len(lits))
	return nil
}

// Refutes confirms that the premises cannot hold together with the assumptions:
// clause id must be there, and each of its literals must deny an assumption.
func (c *Checker) Refutes(id ID, assumptions []int32) error {
	lits, ok := c.clauses[id]
	if !ok {
		return refuse(id, "the conclusion is not there")
	}
	denials := make([]uint32, len(assumptions))
	for i, assumption := range assumptions {
		denials[i] = code(assumption) ^ 1
	}
	slices.Sort(denials)
	for _, lit := range lits {
		if _, found := slices.BinarySearch(denials, lit); !found {
			return refuse(id, "the conclusion has a literal that denies no assumption")
		}
	}
	return nil
}

func (c *Checker) propagate(id ID, hints []ID) error {
	isFalse := c.isFalse
	for _, hint := range hints {
		lits, ok := c.clauses[hint]
		if !ok {
			return refuse(id, "its hint %d is not there", hint)
		}
		var open uint32 // 0 is no literal
		for _, lit := range lits {
			if isFalse[lit] || lit == open {
				continue
			}
			if open != 0 {
				return refuse(id, "its hint %d leaves two literals open", hint)
			}
			open = lit
		}
		if open == 0 {
			return nil
		}
		c.falsify(open ^ 1)
	}
	return refuse(id, "its hints reach no conflict")
}

func (c *Checker) falsify(lit uint32) {
	c.isFalse[lit] = true
	c.assumed = append(c.assumed, lit)
}

// encode validates a new clause and makes room for it.
func (c *Checker) encode(id ID, clause []int32) ([]uint32, error) {
	if id <= c.last {
		return nil, refuse(id, "its number is not above %d", c.last)
	}
	c.hold(clauseOverhead + 4*int64(len(clause)))
	lits := make([]uint32, len(clause))
	for i, lit := range clause {
		if lit == 0 || lit == math.MinInt32 {
			return nil, refuse(id, "%d is not a literal", lit)
		}
		lits[i] = code(lit)
		if missing := int(lits[i]|1) + 1 - len(c.isFalse); missing > 0 {
			c.hold(2 * int64(missing))
			c.isFalse = append(c.isFalse, make([]bool, missing)...)
		}
	}
	return lits, nil
}

func (c *Checker) hold(bytes int64) {
	if c.held += bytes; c.held > c.charged {
		more := max(c.held-c.charged, chargeStep)
		c.run.Charge(more)
		c.charged += more
	}
}

func code(lit int32) uint32 {
	if lit < 0 {
		return uint32(-lit)<<1 | 1
	}
	return uint32(lit) << 1
}

func refuse(id ID, why string, args ...any) error {
	return core.Errorf(core.VerificationFailed, "the proof fails at clause %d: "+why, append([]any{id}, args...)...).
		Fix("this is a fault in the solver; please report it with the formula that caused it")
}
