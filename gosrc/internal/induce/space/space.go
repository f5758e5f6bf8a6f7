// Package space holds the rules that a learnable template allows, and says what each derives.
//
// Whatever it reports of a candidate is true of the program with that one rule added, at
// its fixpoint. Candidates that no recursion passes through are joined all at once, and each
// of the others is evaluated alone. Its functions throw.
package space

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/induce/background"
	"pyxlog/gosrc/internal/logic"
)

// Options says which relations may fill a slot.
type Options struct {
	Relations []logic.PredID // nil for all
	Recursive bool           // admit the head, and what depends on it
	Networks  []string       // admit the relations of these networks
}

// Candidate is a template with a relation in each slot.
type Candidate struct {
	Rule      string   `json:"rule"`
	Relations []string `json:"relations"` // by slot
	Recursive bool     `json:"recursive"`
	Untyped   []string `json:"untyped"` // its undeclared relations that have a column of terms
	Network   string   `json:"network"` // empty unless a slot holds a neural relation

	filling int // see Space.numbers
}

// filler is a relation that may fill a slot.
type filler struct {
	id        logic.PredID
	rows      *core.Table   // nil if it is recursive or neural
	recursive bool          // it depends on the head
	network   *logic.Choice // nil unless it is neural
}

// Space is a template's candidates. It never changes.
type Space struct {
	Candidates []Candidate
	filtered   map[string]int // how many relations or bodies each filter dropped

	dev      device.Relational
	program  *logic.Program // with rows in place of the rules of the fillers that are not recursive
	template *logic.Template
	cyclic   bool // the head is recursive before any candidate is added

	// Slots of one name take one relation. A filling is a place in each name's fillers,
	// read as the digits of a number, the first name's the highest.
	names   []int // by slot
	fillers [][]filler
	numbers []int32 // by filling: its candidate, or -1
}

// New enumerates the candidates of a template.
func New(run *core.Run, dev device.Relational, program *logic.Program, template *logic.Template, options Options) *Space {
	s := &Space{filtered: map[string]int{}, dev: dev, program: program.Derive(), template: template}
	background.RequireCertain(program, template.Head.Pred)
	s.checkHeadIsBound()
	s.assign(s.load(run, s.admit(options)))
	s.enumerate(run)
	return s
}

func (s *Space) head() *logic.Pred { return s.program.Preds[s.template.Head.Pred] }

func (s *Space) checkHeadIsBound() {
	for _, arg := range s.template.Head.Args {
		if !slices.ContainsFunc(s.template.Slots, func(slot logic.Slot) bool { return slices.Contains(slot.Args, arg.Var) }) {
			v := s.template.Vars[arg.Var]
			core.Throw(core.Errorf(core.Unsafe, "no slot of %s binds %s", s.template.Name, v.Name).At(v.Pos).Fix("use it in an atom of the body"))
		}
	}
}

// admit lists the relations that pass the filters which need no rows.
func (s *Space) admit(options Options) (pool []filler) {
	head, graph := s.template.Head.Pred, s.program.Graph(nil)
	recursive := make([]bool, len(s.program.Preds))
	recursive[head] = true
	graph.Spread(recursive)
	s.cyclic = slices.ContainsFunc(graph.Reads[head], func(read logic.PredID) bool { return recursive[read] })
	uncertain, networks := background.Uncertain(s.program), neuralRelations(s.program, options.Networks)
	for i, pred := range s.program.Preds {
		switch id := logic.PredID(i); {
		case pred.Hidden || options.Relations != nil && !slices.Contains(options.Relations, id):
		case !slices.ContainsFunc(s.template.Slots, func(slot logic.Slot) bool { return len(slot.Args) == len(pred.Types) }):
			s.filtered["relations of another arity"]++
		case uncertain[id] && networks[id] == nil:
			s.filtered["uncertain relations without a registered network"]++
		case recursive[id] && !options.Recursive:
			s.filtered["recursive relations"]++
		default:
			pool = append(pool, filler{id: id, recursive: recursive[id], network: networks[id]})
		}
	}
	return pool
}

// load derives, once, the rows that no candidate can change, and drops the relations that have none.
func (s *Space) load(run *core.Run, pool []filler) (kept []filler) {
	var fixed []logic.PredID
	for _, f := range pool {
		if !f.recursive && f.network == nil {
			fixed = append(fixed, f.id)
		}
	}
	tables, stored := background.ReadFinite(run, s.dev, s.program, fixed), map[logic.PredID]bool{}
	for _, f := range pool {
		if !f.recursive && f.network == nil {
			if f.rows, tables = tables[0], tables[1:]; f.rows == nil || f.rows.Rows == 0 {
				s.filtered["empty or infinite relations"]++
				continue
			}
			pred := *s.program.Preds[f.id]
			pred.Facts, s.program.Preds[f.id], stored[f.id] = f.rows, &pred, true
		}
		kept = append(kept, f)
	}
	s.program.Rules = slices.DeleteFunc(s.program.Rules, func(rule *logic.Rule) bool { return stored[rule.Head.Pred] })
	return kept
}

// assign gives each slot's name the relations of its arity.
func (s *Space) assign(pool []filler) {
	for i, slot := range s.template.Slots {
		first := slices.IndexFunc(s.template.Slots, func(other logic.Slot) bool { return other.Name == slot.Name && len(other.Args) == len(slot.Args) })
		if first < i {
			s.names = append(s.names, s.names[first])
			continue
		}
		s.names = append(s.names, len(s.fillers))
		s.fillers = append(s.fillers, slices.DeleteFunc(slices.Clone(pool), func(f filler) bool {
			return len(s.program.Preds[f.id].Types) != len(slot.Args)
		}))
	}
}

// fill returns the relation in each slot.
func (s *Space) fill(filling int) []filler {
	byName := make([]filler, len(s.fillers))
	for name, fillers := range slices.Backward(s.fillers) {
		byName[name], filling = fillers[filling%len(fillers)], filling/len(fillers)
	}
	bySlot := make([]filler, len(s.names))
	for slot, name := range s.names {
		bySlot[slot] = byName[name]
	}
	return bySlot
}

// with returns the program with one more rule.
func (s *Space) with(rule *logic.Rule) *logic.Program {
	program := s.program.Derive()
	program.Rules = append(program.Rules, rule)
	return program
}
