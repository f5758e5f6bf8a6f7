package sat

// maxActivity is where activities are scaled down, well short of overflow.
const maxActivity = 1e150

// order is a heap of variables by their activity in recent conflicts. It has every open variable.
type order struct {
	activity  []float64
	place     []int32 // by variable: its index in heap, or -1
	heap      []Var
	increment float64
}

func (o *order) grow(more int) {
	for range more {
		o.activity, o.place = append(o.activity, 0), append(o.place, -1)
		o.insert(Var(len(o.place) - 1))
	}
}

func (o *order) insert(v Var) {
	if o.place[v] < 0 {
		o.heap = append(o.heap, v)
		o.raise(v, int32(len(o.heap)-1))
	}
}

func (o *order) bump(v Var) {
	o.activity[v] += o.increment
	if at := o.place[v]; at >= 0 {
		o.raise(v, at)
	}
}

// decay makes all bumps so far count for less, by a factor below 1.
func (o *order) decay(factor float64) {
	if o.increment /= factor; o.increment > maxActivity {
		for v := range o.activity {
			o.activity[v] /= maxActivity
		}
		o.increment /= maxActivity
	}
}

func (o *order) raise(v Var, at int32) {
	activity := o.activity[v]
	for at > 0 {
		above := (at - 1) / 2
		parent := o.heap[above]
		if o.activity[parent] >= activity {
			break
		}
		o.heap[at], o.place[parent] = parent, at
		at = above
	}
	o.heap[at], o.place[v] = v, at
}

// pop removes the most active variable.
func (o *order) pop() {
	last := len(o.heap) - 1
	o.place[o.heap[0]] = -1
	v, heap, at := o.heap[last], o.heap[:last], 0
	if o.heap = heap; last == 0 {
		return
	}
	for child := 1; child < last; child = 2*at + 1 {
		if child+1 < last && o.activity[heap[child+1]] > o.activity[heap[child]] {
			child++
		}
		if o.activity[heap[child]] <= o.activity[v] {
			break
		}
		heap[at], o.place[heap[child]] = heap[child], int32(at)
		at = child
	}
	heap[at], o.place[v] = v, int32(at)
}

// nextVar returns the most active open variable, of which there must be one.
func (s *Solver) nextVar() Var {
	for s.values[s.order.heap[0].True()] != 0 {
		s.order.pop()
	}
	return s.order.heap[0]
}
