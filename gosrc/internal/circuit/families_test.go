package circuit

import (
	"math/rand/v2"

	"pyxlog/gosrc/internal/prop"
)

// maker builds the ground programs of the families that the compiler is tuned for.
type maker struct{ prop.Program }

func (m *maker) coin() prop.Lit { return m.NewChoice(2).First.Holds() }

func (m *maker) atoms(n int) []prop.Atom {
	atoms := make([]prop.Atom, n)
	for i := range atoms {
		atoms[i] = m.NewAtom()
	}
	return atoms
}

func (m *maker) ask(atoms ...prop.Atom) *prop.Question {
	return &prop.Question{Program: &m.Program, Asked: atoms}
}

// grid asks for a path across a grid, whose edges go right and down, or else both ways.
func grid(rows, columns int, undirected bool) *prop.Question {
	var m maker
	reach := m.atoms(rows * columns)
	target := len(reach) - 1
	link := func(u, v int) {
		edge := m.coin()
		if m.Add(reach[u], edge, reach[v].Holds()); v == target {
			m.Add(reach[u], edge)
		}
		if undirected {
			m.Add(reach[v], edge, reach[u].Holds())
		}
	}
	for u := range reach {
		if (u+1)%columns > 0 {
			link(u, u+1)
		}
		if u+columns <= target {
			link(u, u+columns)
		}
	}
	return m.ask(reach[0])
}

// everywhere asks for a question's first n atoms instead.
func everywhere(question *prop.Question, n int) *prop.Question {
	question.Asked = nil
	for a := range prop.Atom(n) {
		question.Asked = append(question.Asked, a)
	}
	return question
}

// smokers asks who smokes and who has asthma, where friends influence each other.
func smokers(n int, friends func(i, j int) bool) *prop.Question {
	var m maker
	smokes, asthma := m.atoms(n), m.atoms(n)
	for i := range n {
		m.Add(smokes[i], m.coin())
		m.Add(asthma[i], smokes[i].Holds(), m.coin())
		for j := range n {
			if i != j && (friends(i, j) || friends(j, i)) {
				m.Add(smokes[i], smokes[j].Holds(), m.coin())
			}
		}
	}
	return m.ask(append(smokes, asthma...)...)
}

func ring(n int) *prop.Question     { return smokers(n, func(i, j int) bool { return (i+1)%n == j }) }
func clique(n int) *prop.Question   { return smokers(n, func(int, int) bool { return true }) }
func pedigree(n int) *prop.Question { return smokers(n, func(i, j int) bool { return (i-1)/2 == j }) }

// society is smokers with about degree friends each, at random.
func society(n, degree int) *prop.Question {
	return smokers(n, func(i, j int) bool {
		return i < j && rand.New(rand.NewPCG(uint64(i), uint64(j))).IntN(n-1) < degree
	})
}

// anyCoin asks whether any of n coins comes up, or is given that it does.
func anyCoin(n int, given bool) *prop.Question {
	var m maker
	some := m.NewAtom()
	for range n {
		m.Add(some, m.coin())
	}
	if given {
		return &prop.Question{Program: &m.Program, Given: []prop.Lit{some.Holds().Not()}}
	}
	return m.ask(some)
}

// join asks whether some x and y are both marked and linked, where each x links to width ys from its own on.
func join(n, width int) *prop.Question {
	var m maker
	var ys []prop.Lit
	for range n + width {
		ys = append(ys, m.coin())
	}
	some := m.NewAtom()
	for i := range n {
		x := m.coin()
		for _, y := range ys[i:][:width] {
			m.Add(some, x, m.coin(), y)
		}
	}
	return m.ask(some)
}

// count asks for each number of n coins that may come up.
func count(n int) *prop.Question {
	var m maker
	sums := m.atoms(1)
	m.Add(sums[0])
	for range n {
		coin, next := m.coin(), m.atoms(len(sums)+1)
		for k, sum := range sums {
			m.Add(next[k], sum.Holds(), coin.Not())
			m.Add(next[k+1], sum.Holds(), coin)
		}
		sums = next
	}
	return m.ask(sums...)
}

// addition is given the sum of two numbers of some digits each, all of whose digits are digit.
func addition(digits, digit int) *prop.Question {
	var m maker
	carries := m.atoms(2)
	m.Add(carries[0])
	for range digits {
		x, y, next := m.NewChoice(10), m.NewChoice(10), m.atoms(2)
		for k := range 200 {
			if carry, a, b := k/100, k/10%10, k%10; (carry+a+b)%10 == digit {
				m.Add(next[(carry+a+b)/10], carries[carry].Holds(), (x.First + prop.Atom(a)).Holds(), (y.First + prop.Atom(b)).Holds())
			}
		}
		carries = next
	}
	return &prop.Question{Program: &m.Program, Given: []prop.Lit{carries[0].Holds()}}
}

// wholeSum is given the sum of two numbers of some digits each, with a rule for each pair of numbers.
func wholeSum(digits, sum int) *prop.Question {
	var m maker
	number := func() []prop.Atom {
		values := m.atoms(1)
		m.Add(values[0])
		for range digits {
			digit, longer := m.NewChoice(10), m.atoms(10*len(values))
			for k, atom := range longer {
				m.Add(atom, values[k/10].Holds(), (digit.First + prop.Atom(k%10)).Holds())
			}
			values = longer
		}
		return values
	}
	x, y, holds := number(), number(), m.NewAtom()
	for a := max(0, sum-len(y)+1); a < len(x) && a <= sum; a++ {
		m.Add(holds, x[a].Holds(), y[sum-a].Holds())
	}
	return &prop.Question{Program: &m.Program, Given: []prop.Lit{holds.Holds()}}
}

// rows returns a body for each way to pick one state of each parent.
func rows(parents [][]prop.Atom) (bodies [][]prop.Lit) {
	if len(parents) == 0 {
		return [][]prop.Lit{nil}
	}
	for _, row := range rows(parents[1:]) {
		for _, state := range parents[0] {
			bodies = append(bodies, append([]prop.Lit{state.Holds()}, row...))
		}
	}
	return bodies
}

func (m *maker) disjunction(heads []prop.Atom, body []prop.Lit, outcomes int) {
	choice := m.NewChoice(outcomes)
	for k, head := range heads {
		m.Add(head, append([]prop.Lit{(choice.First + prop.Atom(k)).Holds()}, body...)...)
	}
}

// network asks for every marginal of a random Bayesian network, given its last node. A node
// has up to three parents among the span before it. With leaks, some rows may pick no state.
func network(nodes, states, span int, leaks bool, seed uint64) *prop.Question {
	var m maker
	var all []prop.Atom
	random := rand.New(rand.NewPCG(seed, 2))
	for i := range nodes {
		var parents [][]prop.Atom
		for _, back := range random.Perm(min(i, span))[:min(i, span, 1+random.IntN(3))] {
			parents = append(parents, all[(i-1-back)*states:][:states])
		}
		node := m.atoms(states)
		for _, row := range rows(parents) {
			outcomes := states
			if leaks && random.IntN(4) == 0 {
				outcomes++
			}
			m.disjunction(node, row, outcomes)
		}
		all = append(all, node...)
	}
	return &prop.Question{Program: &m.Program, Asked: all, Given: []prop.Lit{all[len(all)-1].Holds()}}
}

// game asks who wins on a ring of n positions, with moves that may be missing to each of the next few.
func game(n, moves int) *prop.Question {
	var m maker
	wins := m.atoms(n)
	for i := range n {
		for k := range moves {
			m.Add(wins[i], m.coin(), wins[(i+k+1)%n].Holds().Not())
		}
	}
	return m.ask(wins...)
}

// doubling asks for a path on a ring of n vertices, by the rule that joins two paths.
func doubling(n int) *prop.Question {
	var m maker
	path := m.atoms(n * n)
	for i := range n {
		m.Add(path[i*n+(i+1)%n], m.coin())
		m.Add(path[(i+1)%n*n+i], m.coin())
		for k := range n * n {
			m.Add(path[i*n+k%n], path[i*n+k/n].Holds(), path[k].Holds())
		}
	}
	return m.ask(path[n/2])
}

// shuffled returns the same question with its choices, derived atoms and rules in a random order.
func shuffled(question *prop.Question) *prop.Question {
	var m maker
	random, old := rand.New(rand.NewPCG(7, 7)), question.Program
	moved := make([]prop.Atom, old.Atoms) // plus one
	for _, i := range random.Perm(len(old.Choices)) {
		choice := m.NewChoice(int(old.Choices[i].Outcomes))
		for k := range prop.Atom(choice.Outcomes) {
			moved[old.Choices[i].First+k] = choice.First + k + 1
		}
	}
	for _, a := range random.Perm(old.Atoms) {
		if moved[a] == 0 {
			moved[a] = m.NewAtom() + 1
		}
	}
	move := func(lits []prop.Lit) (result []prop.Lit) {
		for _, l := range lits {
			result = append(result, (moved[l.Atom()]-1).Holds()|l&1)
		}
		return result
	}
	for _, i := range random.Perm(len(old.Rules)) {
		m.Add(moved[old.Rules[i].Head]-1, move(old.Rules[i].Body)...)
	}
	result := &prop.Question{Program: &m.Program, Given: move(question.Given)}
	for _, a := range question.Asked {
		result.Asked = append(result.Asked, moved[a]-1)
	}
	return result
}

// noisyOrs asks for causes, given that each of some effects of a few of them holds.
func noisyOrs(causes, effects, parents int) *prop.Question {
	var m maker
	random, cause := rand.New(rand.NewPCG(1, 1)), m.atoms(causes)
	for _, a := range cause {
		m.Add(a, m.coin())
	}
	question := m.ask(cause...)
	for _, effect := range m.atoms(effects) {
		for _, i := range random.Perm(causes)[:parents] {
			m.Add(effect, cause[i].Holds(), m.coin())
		}
		question.Given = append(question.Given, effect.Holds())
	}
	return question
}
