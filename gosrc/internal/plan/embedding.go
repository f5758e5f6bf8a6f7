package plan

import (
	"slices"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/logic"
)

// embedding is a search for a way to rename the body of part into some of the literals of whole.
type embedding struct {
	part, whole *logic.Rule
	image       []logic.Var // by variable of part
	taken       []bool      // by literal of whole
	steps       int
}

func newEmbedding(part, whole *logic.Rule) *embedding {
	return &embedding{part: part, whole: whole, image: slices.Repeat([]logic.Var{logic.NoVar}, len(part.Vars)), taken: make([]bool, len(whole.Body))}
}

// extend maps the literals of part from the given one on.
func (m *embedding) extend(next int) bool {
	if next == len(m.part.Body) {
		return m.losesNothing()
	}
	l, before := &m.part.Body[next], slices.Clone(m.image)
	for i := range m.whole.Body {
		if m.steps++; m.taken[i] || m.steps > maxMatchSteps {
			continue
		}
		if m.taken[i] = true; m.mapLiteral(l, &m.whole.Body[i]) && m.extend(next+1) {
			return true
		}
		m.taken[i] = false
		copy(m.image, before)
	}
	return false
}

func (m *embedding) mapLiteral(from, to *logic.Literal) bool {
	if from.Kind == logic.Test {
		return to.Kind == logic.Test && m.mapExpr(from.Expr, to.Expr)
	}
	return isPositive(to) && from.Pred == to.Pred && slices.EqualFunc(from.Args, to.Args, func(a, b logic.Arg) bool {
		if a.IsVar() && b.IsVar() {
			return m.mapVar(a.Var, b.Var)
		}
		return sameArg(a, b)
	})
}

func (m *embedding) mapExpr(from, to *builtin.Expr) bool {
	if from.Op == builtin.OpVar && to.Op == builtin.OpVar {
		return m.mapVar(from.Var, to.Var)
	}
	return from.Op == to.Op && from.Type == to.Type && from.Value == to.Value && slices.EqualFunc(from.Args, to.Args, m.mapExpr)
}

func (m *embedding) mapVar(from, to logic.Var) bool {
	if m.image[from] == logic.NoVar && !slices.Contains(m.image, to) {
		m.image[from] = to
	}
	return m.image[from] == to
}

// losesNothing reports whether the head of part has every variable that the rest of whole needs.
func (m *embedding) losesNothing() bool {
	needed, offered := m.whole.Head.Vars(nil), m.part.Head.Vars(nil)
	for i := range m.whole.Body {
		if !m.taken[i] || len(m.whole.Aggregations) > 0 {
			needed = m.whole.Body[i].Vars(needed)
		}
	}
	for from, to := range m.image {
		if slices.Contains(needed, to) && !slices.Contains(offered, logic.Var(from)) {
			return false
		}
	}
	return true
}

// replace returns the body of whole, with the result of part where the first of its literals stood.
func (m *embedding) replace(result logic.Atom) (body []logic.Literal) {
	result.Args = slices.Clone(result.Args)
	for i, arg := range result.Args {
		if arg.IsVar() {
			result.Args[i].Var = m.image[arg.Var]
		}
	}
	for i, l := range m.whole.Body {
		if !m.taken[i] {
			body = append(body, l)
		}
	}
	return slices.Insert(body, slices.Index(m.taken, true), logic.Literal{Atom: result})
}
