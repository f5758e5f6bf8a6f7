package formula

import (
	"slices"

	"pyxlog/gosrc/internal/circuit/flat"
	"pyxlog/gosrc/internal/proof"
)

// closure takes the vertices one at a time, and adds the remaining edges of each to the
// paths known within the frontier. Keeping those closed under composition makes their values
// a canonical state: for an undirected graph, the partition of the frontier.
// It returns the value of each vertex.
func (s *system) closure(sweep []int32) []proof.Lit {
	front := s.newFrontier()
	exits := make([][]exit, len(sweep))
	for _, u := range sweep {
		front.join(u, s.sink, s.link(s.condition(u, s.sink)), s.no)
		for _, v := range front.inPlayFirst(s.graph[u]) {
			if exits[v] == nil {
				front.join(u, v, s.link(s.condition(u, v)), s.link(s.condition(v, u)))
			}
		}
		front.mask()
		exits[u] = front.retire(u)
	}
	return s.substitute(sweep, exits)
}

// guessedClosure is closure for when the value of every vertex is wanted on the way. Each value
// is a guess, and two things are required of the guesses. An edge into a true vertex starts at a
// true one, so all that have a path to the sink are true. And each true vertex has a path to a
// later true one or to the sink, so no others are. In every world just one set of guesses
// therefore passes. Paths are kept only among true vertices, which leaves far fewer states.
func (s *system) guessedClosure(sweep []int32) []proof.Lit {
	values, retired := make([]proof.Lit, s.sink+1), make([]bool, s.sink)
	for u := range s.sink {
		values[u] = s.guess()
	}
	values[s.sink] = s.yes
	front := s.newFrontier()
	follow := func(from, to int32) {
		condition := s.condition(from, to)
		if condition == s.no {
			return
		}
		s.link(values[from])
		s.link(values[to])
		s.require(s.and(values[from].Not(), s.link(condition), values[to]).Not())
		front.join(from, to, s.and(values[from], condition, values[to], front.paths[front.place(from)][0].Not()), s.no)
		front.mask()
	}
	for _, u := range sweep {
		follow(u, s.sink)
		for _, v := range front.inPlayFirst(s.graph[u]) {
			if !retired[v] {
				follow(u, v)
				follow(v, u)
			}
		}
		founded := []proof.Lit{s.link(values[u]).Not()}
		for _, exit := range front.retire(u) {
			founded = append(founded, exit.path)
		}
		s.require(s.or(founded...))
		retired[u] = true
	}
	return values
}

// link records a literal as the next that a sweep reads.
func (b *builder) link(l proof.Lit) proof.Lit {
	b.hints.Links = flat.Append(b.account, b.hints.Links, b.name(l))
	return l
}

func (s *system) newFrontier() *frontier {
	front := &frontier{builder: s.builder}
	front.place(s.sink)
	return front
}

// frontier is the vertices in play, and for each pair, whether the edges added so far hold a path between them.
type frontier struct {
	*builder
	vertices []int32
	paths    [maxFrontier + 1][maxFrontier + 1]proof.Lit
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

// inPlayFirst orders some vertices so that the frontier grows as late as it can.
func (f *frontier) inPlayFirst(vertices []int32) []int32 {
	var old, fresh []int32
	for _, v := range vertices {
		if slices.Contains(f.vertices, v) {
			old = append(old, v)
		} else {
			fresh = append(fresh, v)
		}
	}
	return append(old, fresh...)
}

// join adds the edges between two vertices. A simple path takes at most one of them.
// Adding both at once gives an undirected graph the same gate for a path and its reverse.
func (f *frontier) join(from, to int32, forth, back proof.Lit) {
	u, v := f.place(from), f.place(to)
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

// mask forgets the paths from and to each vertex that has a path to the sink. Whatever
// leads to such a vertex has one too, so they add nothing but states.
func (f *frontier) mask() {
	const sink = 0
	for i := 1; i < len(f.vertices); i++ {
		for j := 1; j < len(f.vertices); j++ {
			if i != j {
				f.paths[i][j] = f.name(f.and(f.paths[i][j], f.paths[i][sink].Not(), f.paths[j][sink].Not()))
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
