package sat

import (
	"math"
	"math/rand/v2"

	"pyxlog/gosrc/internal/core"
)

// Walk looks for a model by local search alone, from a random assignment. It returns
// nil if so many flips find none, which proves nothing.
func Walk(run *core.Run, f *Formula, flips int64, seed uint64) ([]bool, Stats) {
	normal := Formula{Vars: f.Vars}
	defer normal.Free(run)
	var lits []Lit
	for _, clause := range f.All() {
		if len(clause) == 0 {
			return nil, Stats{}
		}
		lits = append(lits[:0], clause...)
		if clause, matters := Normalize(lits); matters {
			normal.Add(run, clause...)
		}
	}
	run.Charge(int64(f.Vars))
	model, random := make([]bool, f.Vars), rand.New(rand.NewPCG(seed, 0))
	for v := range model {
		model[v] = random.IntN(2) == 0
	}
	found, made := walk(run, &normal, model, flips, random)
	if !found {
		return nil, Stats{Flips: made}
	}
	f.MustHold(model)
	return model, Stats{Flips: made}
}

// walker is probSAT: it picks a false clause, and flips one of its variables with a
// chance that falls with the number of clauses that the flip would break.
type walker struct {
	formula     *Formula
	occurrences [][]int32
	values      []bool
	support     []support // by clause
	breaks      []int32   // by variable: the clauses that it alone satisfies
	broken      Set
	chances     [32]float64 // by breaks
	sums        []float64
}

// support counts a clause's true literals. When there is one, mixed is its variable.
type support struct {
	count int32
	mixed Var // the exclusive or of their variables
}

// walk changes values to the assignment with the fewest false clauses that it meets,
// and reports whether that is a model. Clauses must be normalized and not empty.
func walk(run *core.Run, f *Formula, values []bool, flips int64, random *rand.Rand) (found bool, made int64) {
	bytes := 16*int64(f.Len()) + 16*int64(f.Vars)
	run.Charge(bytes)
	w := newWalker(run, f, values)
	defer run.Release(bytes + f.OccurrenceBytes())
	fewest, best := len(w.broken.Members), NewSnapshot(values)
	for ; fewest > 0 && made < flips; made++ {
		run.Poll()
		lit := w.choose(f.Clause(int(w.broken.Pick(random))), random)
		w.flip(lit)
		best.Touch(lit.Var())
		if len(w.broken.Members) < fewest {
			fewest = len(w.broken.Members)
			best.Update(values)
		}
	}
	copy(values, best.Values)
	return fewest == 0, made
}

func newWalker(run *core.Run, f *Formula, values []bool) *walker {
	w := &walker{
		formula: f, occurrences: f.Occurrences(run), values: values,
		support: make([]support, f.Len()), breaks: make([]int32, f.Vars), broken: NewSet(f.Len()),
	}
	// Longer clauses want a greedier walk: the base is 2.5 for three literals, and 5.3 for seven.
	base := min(max(0.4+0.7*float64(f.Size())/float64(max(f.Len(), 1)), 2), 7)
	for breaks := range w.chances {
		w.chances[breaks] = math.Pow(base, -float64(breaks))
	}
	for i, clause := range f.All() {
		s := &w.support[i]
		for _, lit := range clause {
			if lit.Holds(values) {
				s.count++
				s.mixed ^= lit.Var()
			}
		}
		switch s.count {
		case 0:
			w.broken.Add(int32(i))
		case 1:
			w.breaks[s.mixed]++
		}
	}
	return w
}

func (w *walker) choose(clause []Lit, random *rand.Rand) Lit {
	sum := 0.0
	w.sums = w.sums[:0]
	for _, lit := range clause {
		sum += w.chances[min(int(w.breaks[lit.Var()]), len(w.chances)-1)]
		w.sums = append(w.sums, sum)
	}
	i := 0
	for draw := random.Float64() * sum; i < len(clause)-1 && w.sums[i] <= draw; {
		i++
	}
	return clause[i]
}

// flip makes a false literal true.
func (w *walker) flip(lit Lit) {
	v := lit.Var()
	w.values[v] = !lit.Negated()
	for _, c := range w.occurrences[lit] {
		s := &w.support[c]
		switch s.count {
		case 0:
			w.broken.Remove(c)
			w.breaks[v]++
		case 1:
			w.breaks[s.mixed]--
		}
		s.count++
		s.mixed ^= v
	}
	for _, c := range w.occurrences[lit.Not()] {
		s := &w.support[c]
		s.count--
		s.mixed ^= v
		switch s.count {
		case 0:
			w.broken.Add(c)
			w.breaks[v]--
		case 1:
			w.breaks[s.mixed]++
		}
	}
}
