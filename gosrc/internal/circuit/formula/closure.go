package formula

import (
	"slices"

	"pyxlog/gosrc/internal/circuit/flat"
	"pyxlog/gosrc/internal/proof"
)

// closure takes the vertices one at a time, and adds the remaining edges of each to the
// paths known within the frontier. Keeping those closed under composition makes their values
// a canonical state: for an undirected graph, the partition of the frontier.
// It returns the value of each vertex. With guess, it hints at where each is first read.
func (s *system) closure(sweep []int32, guess bool) []proof.Lit {
	front := frontier{builder: s.builder}
	front.place(s.sink)
	exits := make([][]exit, len(sweep))
	firstRead := make([]int, s.sink+1) // a place in Links, plus one
	for _, u := range sweep {
		front.join(u, s.sink, s.condition(u, s.sink), s.no)
		for _, v := range s.graph[u] {
			if exits[v] == nil {
				front.join(u, v, s.condition(u, v), s.condition(v, u))
			}
		}
		front.mask()
		exits[u] = front.retire(u)
		for _, exit := range exits[u] {
			if guess && exit.path != s.no && firstRead[exit.to] == 0 {
				s.hints.Links = flat.Append(s.account, s.hints.Links, s.yes)
				firstRead[exit.to] = len(s.hints.Links)
			}
		}
	}
	forward := proof.Var(s.Vars())
	solved := s.substitute(sweep, exits)
	for u, value := range solved {
		if firstRead[u] > 0 && value.Var() >= forward {
			s.hints.Links[firstRead[u]-1], s.hints.Guesses = value, append(s.hints.Guesses, value)
		}
	}
	return solved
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
