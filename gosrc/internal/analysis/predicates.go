package analysis

import (
	"fmt"
	"slices"
	"strings"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/syntax"
)

// signature names a predicate or a function.
type signature struct {
	name  string
	arity int
}

func signatureOf(n *syntax.Node) signature { return signature{n.Text, len(n.Args)} }

func (s signature) String() string { return fmt.Sprintf("%s/%d", s.name, s.arity) }

// predicate is a logic.Pred whose types are still being inferred.
type predicate struct {
	*logic.Pred
	id      logic.PredID
	columns []*slot
	facts   []*syntax.Facts
}

func newPredicate(id logic.PredID, pred *logic.Pred) *predicate {
	p := &predicate{Pred: pred, id: id, columns: make([]*slot, len(pred.Types))}
	for i := range p.columns {
		p.columns[i] = newSlot(origin{pred: pred, column: i})
		p.columns[i].closers = 1
	}
	return p
}

// shape returns what the declaration says of a column, or nil.
func (p *predicate) shape(column int) *logic.Shape {
	if p.Shapes == nil {
		return nil
	}
	return p.Shapes[column]
}

// declare collects everything that a statement may refer to, so that order means nothing.
func (c *checker) declare() {
	c.declareDomains()
	c.rewriteInhibitions()
	for _, m := range c.modules {
		c.applyPragmas(m)
		for _, private := range []bool{true, false} {
			for _, d := range m.Declarations {
				if d.Private == private {
					c.try(func() { c.declarePredicate(m, d) })
				}
			}
		}
	}
	for _, m := range c.modules {
		c.defineHeads(m)
		for _, use := range m.imports {
			c.try(func() { m.link(use) })
		}
		c.declareFunctions(m)
	}
	for sig := range c.entry().private {
		if shadowed := c.public[sig]; shadowed != nil {
			shadowed.Hidden = true
		}
	}
}

func (c *checker) defineHeads(m *module) {
	for _, facts := range m.Facts {
		c.try(func() {
			p := c.define(m, signature{facts.Name, facts.Arity}, facts.Pos)
			p.facts = append(p.facts, facts)
		})
	}
	for _, clause := range m.Clauses {
		if c.isDirective(m, clause) {
			continue
		}
		for _, head := range clause.Heads {
			c.try(func() { c.define(m, signatureOf(head.Atom), head.Atom.Pos) })
		}
	}
}

func (c *checker) addPredicate(sig signature, pos core.Pos) *predicate {
	if sig.arity > maxArity {
		fail(core.CapacityExceeded, pos, "split the relation, or keep the values in a list", "%s has more than %d columns", sig.name, maxArity)
	}
	p := newPredicate(logic.PredID(len(c.program.Preds)), &logic.Pred{
		Name: sig.name, Types: make([]core.Type, sig.arity), Columns: make([]string, sig.arity), Pos: pos,
	})
	c.program.Preds, c.predicates = append(c.program.Preds, p.Pred), append(c.predicates, p)
	return p
}

// known returns the predicate that sig means in m, if the source declares or defines one.
func (c *checker) known(m *module, sig signature) *predicate {
	if m == nil {
		return c.finished(sig)
	}
	if p := m.private[sig]; p != nil || m == c.library {
		return p
	}
	return c.public[sig]
}

// define returns the predicate for a head, which it makes if this is the first.
func (c *checker) define(m *module, sig signature, pos core.Pos) *predicate {
	p := c.known(m, sig)
	if p == nil {
		p = c.addPredicate(sig, pos)
		c.public[sig] = p
		if types, ok := c.input(sig); ok {
			for i, t := range types {
				p.columns[i].offer(t)
			}
		}
	}
	if m.private[sig] == nil {
		m.names[sig.name] = true
	}
	return p
}

func (c *checker) input(sig signature) ([]core.Type, bool) {
	if c.options.Inputs == nil {
		return nil, false
	}
	types, ok := c.options.Inputs(sig.name, sig.arity)
	return types, ok && len(types) == sig.arity
}

// lookUp returns the predicate that a body or a query names, or nil.
func (c *checker) lookUp(m *module, sig signature, pos core.Pos) *predicate {
	p := c.known(m, sig)
	if m == nil || m.private[sig] != nil {
		return p
	}
	if p != nil {
		if visible, listed := m.names[sig.name]; listed && !visible {
			c.checkAccess(m, sig.name, pos)
		}
		return p
	}
	if m != c.library {
		if _, ok := c.input(sig); ok {
			return c.define(m, sig, pos)
		}
	}
	if c.builtin(sig) != nil {
		return nil
	}
	return c.fromLibrary(m, sig)
}

func (c *checker) declarePredicate(m *module, d syntax.Declaration) {
	sig := signature{d.Name, len(d.Columns)}
	shapes, names := make([]*logic.Shape, sig.arity), make([]string, sig.arity)
	for i, column := range d.Columns[:min(sig.arity, maxArity)] {
		if column.Name != "" && slices.Contains(names[:i], column.Name) {
			fail(core.TypeMismatch, column.Pos, "rename one of them", "%s has two columns named %s", sig, column.Name)
		}
		shapes[i], names[i] = c.shape(column.Type, 0), column.Name
	}
	p := c.known(m, sig)
	if p == nil || d.Private && m.private[sig] == nil {
		p = c.addPredicate(sig, d.Pos)
		p.Declared, p.Shapes, p.Hidden = true, shapes, d.Private && m != c.entry()
		if d.Private {
			m.private[sig] = p
		} else {
			c.public[sig] = p
		}
	}
	if m.private[sig] == nil {
		m.names[d.Name] = true
	}
	for i, shape := range shapes {
		if shape.String() != p.Shapes[i].String() {
			fail(core.TypeMismatch, d.Columns[i].Pos, "make the declarations agree, or make one of them private",
				"column %d of %s is declared %s here, but %s at %s", i+1, sig, shape, p.Shapes[i], p.Pos.Place())
		}
		p.columns[i].pin(shape.Type)
		if p.Columns[i] == "" {
			p.Columns[i] = names[i]
		}
	}
}

// unknownPredicate throws the error for a name that nothing defines.
func (c *checker) unknownPredicate(m *module, sig signature, pos core.Pos) {
	c.checkAccess(m, sig.name, pos)
	var (
		names []string
		all   []signature
	)
	add := func(other signature) { names, all = append(names, other.name), append(all, other) }
	for _, pred := range c.program.Preds {
		if !pred.Hidden || m != nil && m.private[signature{pred.Name, len(pred.Types)}] != nil {
			add(signature{pred.Name, len(pred.Types)})
		}
	}
	for other := range builtins {
		if c.builtin(other) != nil {
			add(other)
		}
	}
	remedy := "give it facts or rules, declare it with pred, or pass its rows with --input or compile(inputs=...)"
	if c.program.ProbLog {
		remedy = fmt.Sprintf("give it facts or rules, or write :- dynamic %s.", sig)
	}
	if m != nil && len(m.functions[sig]) > 0 {
		remedy = fmt.Sprintf("%s is a function: write X is %s(...)", sig, sig.name)
	} else if best, ok := core.Nearest(sig.name, names); ok {
		var arities []string
		for _, other := range all {
			if other.name == best {
				arities = append(arities, other.String())
			}
		}
		slices.Sort(arities)
		remedy = "did you mean " + strings.Join(slices.Compact(arities), " or ") + "?"
	}
	fail(core.UnknownPredicate, pos, remedy, "unknown predicate %s", sig)
}
