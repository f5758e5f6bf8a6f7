package formula

import (
	"slices"

	"pyxlog/gosrc/internal/circuit/flat"
	"pyxlog/gosrc/internal/circuit/order"
	"pyxlog/gosrc/internal/proof"
	"pyxlog/gosrc/internal/prop"
)

const (
	// maxFrontier bounds the frontier of Closure, which makes its square in gates for each
	// edge. Even a planar graph has billions of states at this width.
	maxFrontier = 20
	// narrowFrontier is a width at which Closure has so few states that Rounds cannot win.
	narrowFrontier = 4
)

// edge says that one atom is true if another is, on a condition. Both are given by place.
type edge struct{ from, to int32 }

// closure is least for rules that each read at most one of the atoms, and reports
// whether they were such, and narrow enough. An atom is then true if it has a path to a
// sink, by edges whose conditions hold.
//
// Atoms are taken one at a time. Taking one adds its remaining edges to the paths known
// within the frontier. After that, any path from it is a known one to the frontier or
// the sink, and then a path from there; so values follow in the reverse order.
func (b *builder) closure(atoms []prop.Atom, needed []bool, values, opposite []proof.Lit) bool {
	conditions, linear := b.edges(atoms, values, opposite)
	if !linear {
		return false
	}
	links := b.links(atoms, false)
	graph := order.NewGraph(len(atoms), func(edge func(u, v int32)) {
		for u := range int32(len(atoms)) {
			for _, v := range links.Of(u) {
				edge(u, v)
			}
		}
	})
	sweep, width := order.Sweep(b.account.Run, graph, onlyOne(atoms, needed))
	if width > maxFrontier {
		return false
	}
	if width > narrowFrontier {
		b.hints.Density = max(b.hints.Density, float64(width)/float64(len(atoms)))
	}

	sink := int32(len(atoms))
	condition := func(from, to int32) proof.Lit { return b.or(conditions[edge{from, to}]...) }
	front := frontier{builder: b}
	front.place(sink)
	exits := make([][]exit, len(atoms))
	for _, u := range sweep {
		front.join(u, sink, condition(u, sink), b.no)
		for _, v := range graph[u] {
			if exits[v] == nil {
				front.join(u, v, condition(u, v), condition(v, u))
			}
		}
		exits[u] = front.retire(u)
	}
	solved := make([]proof.Lit, sink+1)
	solved[sink] = b.yes
	for _, u := range slices.Backward(sweep) {
		b.terms = b.terms[:0]
		for _, exit := range exits[u] {
			b.terms = append(b.terms, b.and(exit.path, solved[exit.to]))
		}
		solved[u] = b.name(b.or(b.terms...))
		values[atoms[u]] = solved[u]
	}
	return true
}

// edges returns the alternative conditions of each edge, if the rules are linear. The sink's place follows the atoms'.
func (b *builder) edges(atoms []prop.Atom, values, opposite []proof.Lit) (conditions map[edge][]proof.Lit, linear bool) {
	b.enter(atoms)
	defer b.leave(atoms)
	conditions = map[edge][]proof.Lit{}
	for i, a := range atoms {
		for _, body := range b.rules.Of(int32(a)) {
			e, read := edge{int32(i), int32(len(atoms))}, prop.Atom(-1)
			for _, l := range body {
				if l.Negated() || b.place[l.Atom()] == 0 || l.Atom() == read {
					continue
				}
				if read >= 0 {
					return nil, false
				}
				e.to, read = b.place[l.Atom()]-1, l.Atom()
			}
			conditions[e] = append(conditions[e], b.conjoin(body, read, values, opposite))
		}
	}
	return conditions, true
}

// onlyOne returns the place of the one atom that is needed, or -1 if there are more.
func onlyOne(atoms []prop.Atom, needed []bool) int32 {
	isNeeded := func(a prop.Atom) bool { return needed == nil || needed[a] }
	first := slices.IndexFunc(atoms, isNeeded)
	if slices.ContainsFunc(atoms[first+1:], isNeeded) {
		return -1
	}
	return int32(first)
}

// frontier is the vertices in play, and for each pair, whether the edges added so far hold a path between them.
type frontier struct {
	*builder
	vertices []int32
	paths    [maxFrontier + 1][maxFrontier + 1]proof.Lit
}

// exit is a way out of a retired vertex.
type exit struct {
	to   int32
	path proof.Lit
}

// place returns the index of a vertex, which it brings into play if need be.
func (f *frontier) place(vertex int32) int {
	i := slices.Index(f.vertices, vertex)
	if i < 0 {
		i, f.vertices = len(f.vertices), append(f.vertices, vertex)
		for j := range i {
			f.paths[i][j], f.paths[j][i] = f.no, f.no
		}
		f.paths[i][i] = f.yes
	}
	return i
}

// join adds the edges between two vertices. A simple path takes at most one of them.
// Adding both at once gives an undirected graph the same gate for a path and its reverse.
func (f *frontier) join(from, to int32, forth, back proof.Lit) {
	u, v := f.place(from), f.place(to)
	f.hints.Links = flat.Append(f.account, f.hints.Links, f.name(forth), f.name(back))
	old := f.paths
	by := func(i, u int, condition proof.Lit, v, j int) proof.Lit {
		if i == v || j == u {
			return f.no
		}
		return f.and(old[i][u], condition, old[v][j])
	}
	for i := range f.vertices {
		for j := range f.vertices {
			if i != j {
				f.paths[i][j] = f.name(f.or(old[i][j], by(i, u, forth, v, j), by(i, v, back, u, j)))
			}
		}
	}
}

// retire takes a vertex out of play, and returns its paths to those that stay, among them the sink.
func (f *frontier) retire(vertex int32) (exits []exit) {
	u, last := f.place(vertex), len(f.vertices)-1
	f.account.Charge(8 * int64(last))
	for j, to := range f.vertices {
		if j != u {
			exits = append(exits, exit{to, f.paths[u][j]})
		}
	}
	f.paths[u], f.vertices[u] = f.paths[last], f.vertices[last]
	f.vertices = f.vertices[:last]
	for i := range f.vertices {
		f.paths[i][u] = f.paths[i][last]
	}
	return exits
}
