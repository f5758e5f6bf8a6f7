package prob

import (
	"fmt"
	"sort"
)

// leaf names a weight of a problem's circuit, for a picture: an outcome with its
// probability, or after a "?", the value of an atom that was asked about.
func (p *problem) leaf(c *exactCircuit, weights []float64, slot int) string {
	if slot >= p.slots() && slot < c.Slots-2*len(c.asked) {
		return "1"
	}
	if slot >= p.slots() {
		sign, first := "?", slot
		if (slot-p.slots())%2 == 1 {
			sign, first = "? not", slot-1
		}
		for _, each := range p.answers {
			if c.asked[each.atom] == first {
				return sign + " " + each.text
			}
		}
		for _, each := range p.stated {
			if c.asked[each.lit.Atom()] == first && each.atom != "" {
				return sign + " " + each.atom
			}
		}
		return sign + " evidence"
	}
	choice := sort.SearchInts(p.offsets, slot+1) - 1
	origin, text := &p.Origins[choice], "none"
	if head, ok := p.grounder.Head(origin, slot-p.offsets[choice]); ok {
		text = p.grounder.Text(head)
	} else if head, ok := p.grounder.Head(origin, 0); ok && variableCount(origin) == 1 {
		text = "not " + p.grounder.Text(head)
	}
	if isNeural(origin) {
		return origin.Clause.Network.Name + "::" + text
	}
	return fmt.Sprintf("%.4g::%s", weights[slot], text)
}
