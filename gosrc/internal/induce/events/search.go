package events

import (
	"cmp"
	"fmt"
	"slices"

	"pyxlog/gosrc/internal/core"
)

// lit indexes a search's literals.
type lit int32

// family is the bodies that add one literal to the same parent, and that cover some row.
type family struct {
	parent  []lit
	last    []lit
	covered []int32 // for each of last, and each fold, the rows covered
}

// scored is a member of a family, with its score under some labelling.
type scored struct {
	parent    []lit
	last      lit
	score, f1 float64
}

// lits returns the body's literals in order.
func (b scored) lits() []lit {
	place, _ := slices.BinarySearch(b.parent, b.last)
	return slices.Insert(slices.Clip(b.parent), place, b.last)
}

// search scores bodies on fixed rows, under any labelling of them.
//
// Short bodies are listed in full, and the rows that they cover are counted once. Longer
// ones extend a beam of the best bodies of the length before, which depends on the labels.
type search struct {
	*problem
	rows    split
	all     sheet
	listed  [][]family // by length, from 1
	charged int64
}

// scratch is the memory of one thread.
type scratch struct {
	hits   sheet
	cover  bitset
	counts []int32
	found  []scored
	known  map[string]family // by parent: one permutation's beam has much of the last one's
}

func newSearch(p *problem, rows split) *search {
	s := &search{problem: p, rows: rows}
	s.charge(p.matrix.sheetBytes(rows))
	s.all.gather(p.run, p.matrix, rows)
	parents, total := [][]lit{nil}, 0
	for len(s.listed) < p.MaxLiterals && len(parents) > 0 {
		for _, parent := range parents {
			total += len(p.literals) - int(p.after(parent))
		}
		if total > maxListed && len(s.listed) > 0 {
			break
		}
		s.charge(int64(total) * p.bodyBytes())
		level := make([]family, len(parents))
		work := make([]scratch, p.run.Threads)
		p.run.Parallel(len(parents), func(worker, i int) {
			level[i] = s.extend(parents[i], p.after(parents[i]), &work[worker])
		})
		s.listed, parents = append(s.listed, level), members(level)
	}
	return s
}

func (s *search) charge(bytes int64) {
	s.run.Charge(bytes)
	s.charged += bytes
}

func (s *search) close() { s.run.Release(s.charged) }

// bodyBytes is about what one body takes in a family and in a list of scores.
func (p *problem) bodyBytes() int64 { return int64(64 + 4*p.Inner.Folds + 4*p.MaxLiterals) }

// scratchBytes is about what one call of score takes.
func (s *search) scratchBytes(positives split) int64 {
	beam := int64(s.MaxLiterals-len(s.listed)) * int64(min(s.Beam, maxListed)) * int64(len(s.literals))
	bytes := s.matrix.sheetBytes(positives) + (maxListed+beam)*s.bodyBytes()
	if beam > 0 {
		bytes += maxRecalled * 4 * int64(1+len(s.rows))
	}
	return bytes
}

// after is the first literal that may follow a listed body, which keeps its literals in order.
func (p *problem) after(parent []lit) lit {
	if len(parent) == 0 {
		return 0
	}
	return parent[len(parent)-1] + 1
}

func members(level []family) (bodies [][]lit) {
	for _, f := range level {
		for _, l := range f.last {
			bodies = append(bodies, scored{parent: f.parent, last: l}.lits())
		}
	}
	return bodies
}

// extend makes the family of a parent from the literals that start at first.
func (s *search) extend(parent []lit, first lit, w *scratch) family {
	f := family{parent: parent}
	counts := make([]int32, len(s.rows))
	w.cover = s.all.cover(parent, w.cover)
	for l := first; int(l) < len(s.literals); l++ {
		s.run.Poll()
		if slices.ContainsFunc(parent, func(other lit) bool { return s.shape(other) == s.shape(l) }) {
			continue
		}
		if s.all.count(w.cover, l, counts); slices.Max(counts) > 0 {
			f.last, f.covered = append(f.last, l), append(f.covered, counts...)
		}
	}
	return f
}

// recall returns the whole family of a parent whose literals are in order.
func (s *search) recall(parent []lit, w *scratch) family {
	key := fmt.Sprint(parent)
	f, known := w.known[key]
	if !known {
		if w.known == nil || len(w.known)*len(s.literals) > maxRecalled {
			w.known = map[string]family{}
		}
		f = s.extend(parent, 0, w)
		w.known[key] = f
	}
	return f
}

func (p *problem) shape(l lit) int { return p.literals[l].shape() }

// score returns the bodies of the allowed lengths, shortest first, in the scratch's memory.
func (s *search) score(positives split, w *scratch) []scored {
	w.hits.gather(s.run, s.matrix, positives)
	w.found, w.counts = w.found[:0], slices.Grow(w.counts[:0], len(s.rows))[:len(s.rows)]
	level, tooShort := 0, 0 // offsets into w.found
	for length := 1; length <= s.MaxLiterals; length++ {
		var families []family
		if length <= len(s.listed) {
			families = s.listed[length-1]
		} else {
			for _, parent := range s.beam(w.found[level:]) {
				families = append(families, s.recall(parent, w))
			}
		}
		level = len(w.found)
		for _, f := range families {
			s.scoreFamily(f, positives, w)
		}
		if length < s.MinLiterals {
			tooShort = len(w.found)
		}
	}
	return w.found[tooShort:]
}

// scoreFamily adds a family's members to w.found. Of those that differ only in the last cut, it adds the best.
func (s *search) scoreFamily(f family, positives split, w *scratch) {
	w.cover = w.hits.cover(f.parent, w.cover)
	for i, l := range f.last {
		s.run.Poll()
		covered := f.covered[i*len(s.rows):]
		w.hits.count(w.cover, l, w.counts)
		b := scored{parent: f.parent, last: l, f1: measure(false, s.rows, positives, covered, w.counts)}
		if b.score = b.f1; s.Accuracy {
			b.score = measure(true, s.rows, positives, covered, w.counts)
		}
		if i == 0 || s.shape(l) != s.shape(f.last[i-1]) {
			w.found = append(w.found, b)
		} else if rival := &w.found[len(w.found)-1]; b.score > rival.score {
			*rival = b
		}
	}
}

// beam returns the bodies to extend. It goes by F1, since accuracy favours bodies that cover next to nothing.
func (s *search) beam(level []scored) (parents [][]lit) {
	for _, b := range s.leaders(level, min(s.Beam, maxListed), func(b scored) float64 { return b.f1 }) {
		parents = append(parents, b.lits())
	}
	return parents
}

// leaders returns the best bodies, best first. No two differ only in their cuts or their order.
func (p *problem) leaders(bodies []scored, count int, merit func(scored) float64) (best []scored) {
	order := make([]int32, len(bodies))
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortFunc(order, func(i, j int32) int {
		p.run.Poll()
		return cmp.Or(cmp.Compare(merit(bodies[j]), merit(bodies[i])), cmp.Compare(i, j))
	})
	seen := map[string]bool{}
	for _, i := range order {
		if p.run.Poll(); len(best) == count {
			break
		}
		var shapes []int
		for _, l := range bodies[i].lits() {
			shapes = append(shapes, p.shape(l))
		}
		if key := fmt.Sprint(shapes); !seen[key] {
			seen[key], best = true, append(best, bodies[i])
		}
	}
	return best
}

// problem is the examples of one head, with the literals that may describe them.
type problem struct {
	Settings
	run      *core.Run
	table    *Table
	roles    []int8
	folds    []int32
	literals []Literal
	matrix   matrix // of the literals
}

func newProblem(run *core.Run, t *Table, head Head, s Settings) *problem {
	s.check()
	folds := Folds(run, t, s.Inner)
	run.Charge(16 * int64(t.Rows)) // the roles, and the splits
	p := &problem{Settings: s, run: run, table: t, roles: t.roles(head), folds: folds, literals: t.literals(run, s)}
	truths := make([]bitset, len(p.literals))
	bytes := 8 * int64(words(t.Rows)) * int64(len(truths))
	run.Charge(bytes)
	defer run.Release(bytes)
	run.Parallel(len(truths), func(_, i int) { truths[i] = t.truth(p.literals[i]) })
	p.matrix = newMatrix(run, t.Rows, truths)
	return p
}

// examples returns the rows that are not left out, and the positives among them.
func (p *problem) examples() (rows, positives split) {
	rows, positives = make(split, p.Inner.Folds), make(split, p.Inner.Folds)
	for row, role := range p.roles {
		f := p.folds[row]
		if role != leftOut {
			rows[f] = append(rows[f], int32(row))
		}
		if role == positive {
			positives[f] = append(positives[f], int32(row))
		}
	}
	return rows, positives
}

// body returns a body's literals in the order of the columns.
func (p *problem) body(b scored) (body Body) {
	for _, l := range b.lits() {
		body = append(body, p.literals[l])
	}
	return body
}
