package formula

import (
	"slices"

	"pyxlog/gosrc/internal/circuit/flat"
	"pyxlog/gosrc/internal/proof"
)

// closure takes the vertices one at a time, and adds the remaining edges of each to the
// paths known within the frontier. Keeping those closed under composition makes their values
// a canonical state: for an undirected graph, the partition of the frontier.
func (s *system) closure(sweep []int32) [][]exit {
	front := frontier{builder: s.builder}
	front.place(s.sink)
	exits := make([][]exit, len(sweep))
	for _, u := range sweep {
		front.join(u, s.sink, s.condition(u, s.sink), s.no)
		for _, v := range s.graph[u] {
			if exits[v] == nil {
				front.join(u, v, s.condition(u, v), s.condition(v, u))
			}
		}
		exits[u] = front.retire(u)
	}
	return exits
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
