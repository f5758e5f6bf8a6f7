package search

import (
	"pyxlog/gosrc/internal/circuit/order"
	"pyxlog/gosrc/internal/proof"
)

// Plan is a tree of stages. Each makes at most one decision, brings some gates into view,
// and hands what is left to its children. What a stage without children has left is split
// into components, which are solved by the decisions that suit each.
type Plan struct {
	Name string
	// Bound estimates the work from the sizes of the boundaries, or is +Inf if nothing is known.
	Bound order.Bits

	stages []stage
	root   int32
	host   []int32 // by variable, the stage that brings it into view; nil unless the plan sweeps
	order  []int32 // of the subjects, as the stages meet them
	placed []bool  // by subject
}

type stage struct {
	decide  proof.Var // or none; an outcome stands for its choice
	states  *states   // if not nil, decided instead
	gates   []proof.Var
	focused bool    // its gates are those below what its label owes
	outputs []int32 // subjects that become due
	// boundary lists the variables that earlier stages may set, and this one or its
	// descendants read. In a tree, a variable is Owed if its gate lies down here.
	boundary []proof.Item
	children []int32
	// asides are stages of a sweep that decide nothing, and only settle outputs from their boundary.
	asides []int32
	// fresh is the places in the order of the choices that no earlier stage can have set. Its
	// nodes are smoothed over them all, which keeps the scopes above in few runs.
	fresh proof.Span
}

func newPlan(g *Graph, name string) *Plan {
	return &Plan{Name: name, Bound: unbounded, placed: make([]bool, g.Subjects())}
}

// place puts a subject next in the order, unless it is there.
func (p *Plan) place(subject int32) {
	if !p.placed[subject] {
		p.placed[subject], p.order = true, append(p.order, subject)
	}
}

// settle makes a variable's outputs due at a stage.
func (p *Plan) settle(g *Graph, st *stage, v proof.Var) {
	for _, subject := range g.outputs.Of(int32(v)) {
		st.outputs = append(st.outputs, subject)
		p.place(subject)
	}
}

// finish places the choices that do not matter, and has the root smoothed over everything.
func (p *Plan) finish(g *Graph) *Plan {
	for c := range g.choices() {
		p.place(c)
	}
	p.stages[p.root].fresh = proof.Span{End: int32(len(p.order))}
	return p
}

// Whole returns a search that sees the whole formula at every step. Each step costs as
// much as its component, but nothing is ever decided that no longer matters.
func Whole(g *Graph) *Search {
	p := newPlan(g, "components")
	st := stage{decide: none}
	for _, v := range g.postorder {
		if g.isGate(v) {
			st.gates = append(st.gates, v)
		} else {
			p.place(g.choice[v])
		}
		p.settle(g, &st, v)
	}
	p.stages = []stage{st}
	return newSearch(g, p.finish(g))
}
