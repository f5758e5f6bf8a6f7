package proof

import (
	"slices"

	"pyxlog/gosrc/internal/core"
)

// Host is the Replayer that runs on the run's threads.
type Host struct{}

// claimsPerTask is enough work to pay for waking a thread.
const claimsPerTask = 2048

// Replay implements Replayer.
func (Host) Replay(run *core.Run, cnf *CNF, p *Proof) (failed int, err error) {
	defer core.Catch(&err)
	scratch := 16 * int64(cnf.Vars) * int64(run.Threads)
	run.Charge(scratch)
	defer run.Release(scratch)

	workers := make([]*replay, run.Threads)
	failures := slices.Repeat([]int{-1}, (len(p.Claims)+claimsPerTask-1)/claimsPerTask)
	run.Parallel(len(failures), func(worker, task int) {
		if workers[worker] == nil {
			workers[worker] = &replay{run: run, cnf: cnf, proof: p, state: make([]state, 2*cnf.Vars)}
		}
		for i := task * claimsPerTask; i < min((task+1)*claimsPerTask, len(p.Claims)); i++ {
			if !workers[worker].claim(p.Claims[i]) {
				failures[task] = i
				return
			}
		}
	})
	for _, claim := range failures {
		if claim >= 0 {
			return claim, nil
		}
	}
	return -1, nil
}

// state is what a branch knows of a literal. It is false if its negation is not unset.
type state uint8

const (
	unset state = iota
	owed
	supported
)

type change struct {
	lit Lit
	was state
}

// replay is one worker's scratch. Between claims every literal is unset.
type replay struct {
	run      *core.Run
	cnf      *CNF
	proof    *Proof
	state    []state // by literal
	changes  []change
	owing    int // how many literals are owed
	conflict bool
	lemma    []Lit
	_        [64]byte // keeps workers off each other's cache lines
}

func (r *replay) claim(claim Claim) bool {
	r.owing, r.conflict = 0, false
	valid := true
	for _, item := range r.label(claim) {
		if item.Role() != Open {
			r.set(item.Lit(), item.Role() == Known)
		}
	}
	for ops := r.proof.Ops[claim.Ops.Start:claim.Ops.End]; valid && len(ops) > 0; {
		r.run.Poll()
		head, changes, owing, conflict := ops[0], len(r.changes), r.owing, r.conflict
		if head.Kind() == Case {
			r.set(Lit(head.Arg()), false)
		}
		ops, valid = r.branch(ops[1:])
		r.undo(changes)
		r.owing, r.conflict = owing, conflict
		if head.Kind() == Case {
			r.set(Lit(head.Arg()).Not(), false)
		}
	}
	r.undo(0)
	return valid
}

// branch replays the instructions up to the next branch, and returns the rest.
func (r *replay) branch(ops []Op) (rest []Op, valid bool) {
	for i, op := range ops {
		kind, arg := op.Kind(), op.Arg()
		if kind <= Else || r.conflict {
			return ops[i:], r.conflict && kind <= Else
		}
		switch kind {
		case Clause:
			valid = r.unit(r.cnf.Lits[r.cnf.Starts[arg]:r.cnf.Starts[arg+1]], arg < r.cnf.Definitions)
		case Exclude:
			valid = r.exclude(Var(arg))
		case Lemma:
			valid = r.unit(r.negatedLabel(r.proof.Claims[arg]), false)
		case Mark:
			valid = r.cite(r.cnf.Marks[arg], arg < r.cnf.Outcomes)
		case Part:
			valid = r.part(r.proof.Claims[arg])
		default:
			return ops[i+1:], r.owing == 0
		}
		if !valid {
			return nil, false
		}
	}
	return nil, r.conflict
}

// unit applies a clause, which must have at most one literal that is not false.
func (r *replay) unit(clause []Lit, defines bool) bool {
	left := -1
	for i, l := range clause {
		if r.state[l.Not()] == unset {
			if left >= 0 {
				return false
			}
			left = i
		}
	}
	if left < 0 {
		r.conflict = true
	} else {
		r.set(clause[left], defines && left == 0)
	}
	return true
}

func (r *replay) exclude(outcome Var) bool {
	siblings := r.cnf.Siblings[outcome]
	for v := Var(siblings.Start); v < Var(siblings.End); v++ {
		if v != outcome {
			r.set(v.Lit().Not(), true)
		}
	}
	return r.state[outcome.Lit()] != unset
}

func (r *replay) part(claim Claim) bool {
	for _, item := range r.label(claim) {
		if item.Role() != Open && !r.cite(item.Lit(), item.Role() == Owed) {
			return false
		}
	}
	return true
}

// cite reports whether a literal is true, and may take note that it is supported.
func (r *replay) cite(l Lit, supports bool) bool {
	if supports && r.state[l] == owed {
		r.set(l, true)
	}
	return r.state[l] != unset
}

func (r *replay) negatedLabel(claim Claim) []Lit {
	r.lemma = r.lemma[:0]
	for _, item := range r.label(claim) {
		if item.Role() != Open {
			r.lemma = append(r.lemma, item.Lit().Not())
		}
	}
	return r.lemma
}

func (r *replay) label(claim Claim) []Item { return r.proof.Items[claim.Label.Start:claim.Label.End] }

// set makes a literal true. One that was supported stays so.
func (r *replay) set(l Lit, supports bool) {
	switch was := r.state[l]; {
	case r.state[l.Not()] != unset:
		r.conflict = true
	case supports && was != supported:
		r.changes, r.state[l] = append(r.changes, change{l, was}), supported
		r.owing -= int(was) // 1 if it was owed
	case was == unset:
		r.changes, r.state[l] = append(r.changes, change{l, was}), owed
		r.owing++
	}
}

func (r *replay) undo(length int) {
	for _, c := range slices.Backward(r.changes[length:]) {
		r.state[c.lit] = c.was
	}
	r.changes = r.changes[:length]
}
