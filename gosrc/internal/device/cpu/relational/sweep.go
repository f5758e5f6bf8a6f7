package relational

import (
	"container/heap"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device/cpu/idset"
)

// schedule holds the values that nodes have yet to pass on, and visits the nodes level by level,
// in passes. Only an arc that closes a cycle leads to the same or a lower level.
type schedule struct {
	*flowGraph
	level   []int32     // by node
	pending []idset.Set // by node
	waiting [][]node    // by level, the nodes with pending values
	turns   turns       // of the levels where some wait
	now     turn
}

// turn is a level in a pass: the pass in its upper half.
type turn int64

type turns []turn

func (t turns) Len() int           { return len(t) }
func (t turns) Less(i, j int) bool { return t[i] < t[j] }
func (t turns) Swap(i, j int)      { t[i], t[j] = t[j], t[i] }
func (t *turns) Push(x any)        { *t = append(*t, x.(turn)) }

func (t *turns) Pop() any {
	last := (*t)[len(*t)-1]
	*t = (*t)[:len(*t)-1]
	return last
}

// sweep finishes a recursion that filters its carried values. It is semi-naive evaluation that
// takes the fresh rows of one level at a time, so a set moves whole where plain rounds would
// move it in pieces.
func (ev *evaluation) sweep(g *flowGraph) {
	ev.lasting += nodeBytes * int64(len(g.places))
	s := &schedule{flowGraph: g, pending: make([]idset.Set, len(g.places))}
	s.findLevels(ev.run)
	for _, h := range ev.heads {
		s.post(ev.lead(), h, h.all.groups.table)
	}
	for len(s.turns) > 0 {
		s.next(ev)
		ev.round()
		for _, h := range ev.written {
			ev.commit(h)
			s.post(ev.lead(), h, h.fresh.groups.table)
			h.fresh.clear()
		}
		ev.written = ev.written[:0]
		ev.dropGarbage()
	}
}

// findLevels puts each node one above the sources that a depth-first search finishes before it.
func (s *schedule) findLevels(run *core.Run) {
	type visit struct {
		node node
		rest []node
	}
	const entered = -1
	var stack []visit
	s.level = make([]int32, len(s.places))
	highest := int32(0)
	for root := range s.places {
		if s.level[root] == 0 {
			s.level[root], stack = entered, append(stack, visit{node(root), s.sources[root]})
		}
		for len(stack) > 0 {
			run.Poll()
			top := &stack[len(stack)-1]
			if len(top.rest) > 0 {
				source := top.rest[0]
				if top.rest = top.rest[1:]; s.level[source] == 0 {
					s.level[source], stack = entered, append(stack, visit{source, s.sources[source]})
				}
				continue
			}
			level := int32(1)
			for _, source := range s.sources[top.node] {
				level = max(level, s.level[source]+1)
			}
			s.level[top.node], highest, stack = level, max(highest, level), stack[:len(stack)-1]
		}
	}
	s.waiting = make([][]node, highest+1)
}

// post makes new rows of a head, whose sets are sealed, wait for the turn of their nodes.
func (s *schedule) post(w *worker, h *head, rows *idset.Table) {
	table := s.tables[h]
	for i := range rows.Sets {
		w.Run.Poll()
		n := table.nodes[table.Find(rows.Key(i))]
		if level := s.level[n]; s.pending[n].Len() == 0 {
			if s.waiting[level] = append(s.waiting[level], n); len(s.waiting[level]) == 1 {
				due := s.now>>32<<32 | turn(level)
				if due <= s.now {
					due += 1 << 32
				}
				heap.Push(&s.turns, due)
			}
		}
		if all := h.all.groups.table.Get(rows.Key(i)); all.Len() == s.pending[n].Len()+rows.Sets[i].Len() {
			all.Seal()
			s.pending[n] = *all
		} else {
			w.Grow(&s.pending[n], &rows.Sets[i])
		}
	}
}

// next makes the pending values of the next level the fresh rows of their heads.
func (s *schedule) next(ev *evaluation) {
	s.now = heap.Pop(&s.turns).(turn)
	waiting := &s.waiting[int32(s.now)]
	for _, n := range *waiting {
		ev.run.Poll()
		place := s.places[n]
		h := place.table.head
		if h.fresh.rows == 0 {
			ev.active = append(ev.active, h)
		}
		s.pending[n].Seal()
		h.fresh.put(&ev.lead().Meter, place.table.Key(place.group), s.pending[n])
		s.pending[n] = idset.Set{}
	}
	*waiting = (*waiting)[:0]
	for _, h := range ev.active {
		h.fresh.reindex(ev.team)
	}
}
