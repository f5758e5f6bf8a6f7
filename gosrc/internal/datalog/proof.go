package datalog

import (
	"encoding/binary"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// proofSearch finds shallow proofs among true rule instances, by chaining forward breadth
// first. An atom's reason is found after those of its premises, so no proof has a cycle.
type proofSearch struct {
	run       *core.Run
	atoms     map[atomKey]int
	nodes     []proofNode
	mentioned []bool // by predicate
	axioms    []*instance
	proved    []int // atoms, in the order in which they got a reason
}

type atomKey struct {
	pred logic.PredID
	row  string
}

type proofNode struct {
	pred   logic.PredID
	row    []core.Value
	reason *instance
	uses   []*instance
}

// instance is a rule with values for its variables, or with no rule, a stored row.
type instance struct {
	rule     *logic.Rule
	values   []core.Value
	head     int
	premises []int
	unproved int
}

// instanceBytes is about what an instance, or an atom, takes on the host beside its values.
const instanceBytes = 200

func keyOf(p logic.PredID, row []core.Value) atomKey {
	bytes := make([]byte, 0, 8*len(row))
	for _, v := range row {
		bytes = binary.LittleEndian.AppendUint64(bytes, uint64(v))
	}
	return atomKey{p, string(bytes)}
}

func (s *proofSearch) atom(p logic.PredID, row []core.Value) int {
	key := keyOf(p, row)
	id, known := s.atoms[key]
	if !known {
		s.run.Charge(instanceBytes + 16*int64(len(row)))
		id, s.nodes = len(s.nodes), append(s.nodes, proofNode{pred: p, row: row})
		s.atoms[key] = id
		s.mentioned = append(s.mentioned, make([]bool, max(0, int(p)+1-len(s.mentioned)))...)
		s.mentioned[p] = true
	}
	return id
}

func (s *proofSearch) addInstances(w witness, rows *core.Table) {
	s.run.Charge(int64(rows.Rows) * (instanceBytes + 8*int64(len(w.rule.Vars)+2*len(w.rule.Body))))
	for i := range rows.Rows {
		s.run.Poll()
		each, row := &instance{rule: w.rule}, rows.Row(nil, i)
		if len(w.rule.Aggregations) == 0 {
			each.values = spread(row, w.columns, len(w.rule.Vars))
			row = ground(w.rule.Head, each.values)
			s.addPremises(each)
		}
		if each.head = s.atom(w.rule.Head.Pred, row); each.unproved == 0 {
			s.axioms = append(s.axioms, each)
		}
	}
}

func (s *proofSearch) addPremises(each *instance) {
	for _, l := range each.rule.Body {
		if l.Kind == logic.Match && !l.Negated {
			premise := s.atom(l.Pred, ground(l.Atom, each.values))
			s.nodes[premise].uses = append(s.nodes[premise].uses, each)
			each.premises, each.unproved = append(each.premises, premise), each.unproved+1
		}
	}
}

func (s *proofSearch) markStored(p logic.PredID, rows *core.Table) {
	var row []core.Value
	for i := range rows.Rows {
		s.run.Poll()
		row = rows.Row(row[:0], i)
		if id, wanted := s.atoms[keyOf(p, row)]; wanted {
			s.accept(&instance{head: id})
		}
	}
}

func (s *proofSearch) accept(each *instance) {
	if node := &s.nodes[each.head]; node.reason == nil {
		node.reason, s.proved = each, append(s.proved, each.head)
	}
}

// prove returns the lines that a true atom rests on.
func (s *proofSearch) prove(goal int) []Inference {
	for _, axiom := range s.axioms {
		s.accept(axiom)
	}
	for next := 0; s.nodes[goal].reason == nil; next++ {
		s.run.Poll()
		for _, use := range s.nodes[s.proved[next]].uses {
			if use.unproved--; use.unproved == 0 {
				s.accept(use)
			}
		}
	}
	line := map[int]int{goal: 0} // of each atom that is needed
	for i := len(s.proved) - 1; i >= 0; i-- {
		s.run.Poll()
		if _, needed := line[s.proved[i]]; needed {
			for _, premise := range s.nodes[s.proved[i]].reason.premises {
				line[premise] = 0
			}
		}
	}
	var proof []Inference
	for _, id := range s.proved {
		s.run.Poll()
		if _, needed := line[id]; needed {
			node := s.nodes[id]
			inference := Inference{Pred: node.pred, Row: node.row, Rule: node.reason.rule, Values: node.reason.values}
			for _, premise := range node.reason.premises {
				inference.Premises = append(inference.Premises, line[premise])
			}
			line[id], proof = len(proof), append(proof, inference)
		}
	}
	return proof
}
