package views

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/epistemic/stable"
	"pyxlog/gosrc/internal/prop"
)

// block is rules over atoms numbered for it alone. Its free atoms are its modal atoms:
// first those about its own atoms, then those about earlier blocks.
type block struct {
	stable.Program
	inner   []prop.Modal // over the block's numbers
	outer   []prop.Modal // Of is the whole program's number
	shown   []prop.Atom  // the atoms that others need the extents of
	exports []prop.Atom  // the whole program's number for each of shown
	founded bool
}

// cutter cuts simplified rules into blocks: the components of a graph in which a rule
// is joined both ways with its plain atoms, and points at the subjects of its modal ones.
// Its nodes are the atoms, and then the rules.
type cutter struct {
	*Program
	rules   []prop.Rule
	modal   map[prop.Atom]prop.Modal
	needed  []bool      // by atom
	blockOf []int       // by node
	local   []prop.Atom // by atom: its number in its block
}

// cut returns the blocks, each after those that it reads.
func cut(run *core.Run, p *Program, rules []prop.Rule) (blocks []*block) {
	c := cutter{
		Program: p, rules: rules, modal: map[prop.Atom]prop.Modal{},
		needed: make([]bool, p.Atoms), blockOf: make([]int, p.Atoms+len(rules)), local: make([]prop.Atom, p.Atoms),
	}
	for _, modal := range p.Modals {
		c.modal[modal.Atom], c.needed[modal.Of] = modal, true
	}
	for _, atom := range p.Shown {
		c.needed[atom] = true
	}
	edges := c.edges(run)
	for i, nodes := range core.Components(len(edges), func(node prop.Atom) []prop.Atom { return edges[node] }) {
		run.Poll()
		for _, node := range nodes {
			c.blockOf[node] = i + 1
		}
		if len(nodes) > 1 || int(nodes[0]) >= p.Atoms {
			blocks = append(blocks, c.block(nodes))
		}
	}
	return blocks
}

func (c *cutter) edges(run *core.Run) [][]prop.Atom {
	edges := make([][]prop.Atom, c.Atoms+len(c.rules))
	for i, rule := range c.rules {
		run.Poll()
		node := prop.Atom(c.Atoms + i)
		join := func(atom prop.Atom) { edges[node], edges[atom] = append(edges[node], atom), append(edges[atom], node) }
		if rule.Head != stable.Never {
			join(rule.Head)
		}
		for _, lit := range rule.Body {
			if modal, isModal := c.modal[lit.Atom()]; isModal {
				edges[node] = append(edges[node], modal.Of)
			} else {
				join(lit.Atom())
			}
		}
	}
	return edges
}

func (c *cutter) block(nodes []prop.Atom) *block {
	b := &block{founded: c.Founded}
	var atoms []prop.Atom
	for _, node := range nodes {
		if int(node) < c.Atoms {
			atoms = append(atoms, node)
		} else {
			b.Rules = append(b.Rules, c.rules[int(node)-c.Atoms])
		}
	}
	c.collectModals(b, c.blockOf[nodes[0]])
	for _, modals := range [][]prop.Modal{b.inner, b.outer} {
		for i := range modals {
			c.local[modals[i].Atom] = prop.Atom(b.Free)
			modals[i].Atom = prop.Atom(b.Free)
			b.Free++
		}
	}
	b.Atoms = b.Free + len(atoms)
	for i, atom := range atoms {
		if c.local[atom] = prop.Atom(b.Free + i); c.needed[atom] {
			b.shown, b.exports = append(b.shown, c.local[atom]), append(b.exports, atom)
		}
	}
	for i := range b.inner {
		b.inner[i].Of = c.local[b.inner[i].Of]
	}
	for i, rule := range b.Rules {
		if rule.Head != stable.Never {
			b.Rules[i].Head = c.local[rule.Head]
		}
		for k, lit := range rule.Body {
			rule.Body[k] = c.local[lit.Atom()].Is(!lit.Negated())
		}
	}
	return b
}

func (c *cutter) collectModals(b *block, number int) {
	seen := map[prop.Atom]bool{}
	for _, rule := range b.Rules {
		for _, lit := range rule.Body {
			modal, isModal := c.modal[lit.Atom()]
			switch {
			case !isModal || seen[modal.Atom]:
				continue
			case c.blockOf[modal.Of] == number:
				b.inner = append(b.inner, modal)
			default:
				b.outer = append(b.outer, modal)
			}
			seen[modal.Atom] = true
		}
	}
}
