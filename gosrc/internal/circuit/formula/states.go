package formula

import (
	"math/rand/v2"
	"slices"

	"pyxlog/gosrc/internal/circuit/flat"
	"pyxlog/gosrc/internal/prop"
)

// sample is an atom's truth in each of 512 worlds.
type sample [8]uint64

// stateFinder guesses which atoms are the states of one random variable, as the nodes
// of a Bayesian network are when it is written as annotated disjunctions. A wrong guess
// costs only time: the search proves that states exclude each other before it relies on it.
type stateFinder struct {
	*builder
	atoms   []prop.Atom // relevant and on no cycle, each after those that it reads
	choice  []int32     // by atom, the choice whose outcome it is, plus one
	sets    flat.Sets
	samples []sample // by atom; once sets merge, by the least atom of each
}

// findStates returns, by atom, the least atom of its set of states, or -1.
func (b *builder) findStates(components [][]prop.Atom, relevant []bool) []int32 {
	f := stateFinder{builder: b, choice: make([]int32, b.program.Atoms), sets: flat.NewSets(b.program.Atoms)}
	for i, choice := range b.program.Choices {
		for k := range prop.Atom(choice.Outcomes) {
			f.choice[choice.First+k] = int32(i) + 1
		}
	}
	for _, component := range components {
		if a := component[0]; len(component) == 1 && relevant[a] && f.choice[a] == 0 {
			f.atoms = append(f.atoms, a)
		}
	}
	if f.joinHeads() {
		f.simulate()
		f.joinColumns()
	}
	// A set that only renames literals has nothing to prove.
	size, computes := make([]int32, b.program.Atoms), make([]bool, b.program.Atoms)
	for _, a := range f.atoms {
		f.account.Run.Poll()
		set, bodies := f.sets.Find(int32(a)), b.rules.Of(int32(a))
		size[set]++
		computes[set] = computes[set] || len(bodies) > 1 || len(bodies) == 1 && len(bodies[0]) > 1
	}
	setOf := slices.Repeat([]int32{-1}, b.program.Atoms)
	for _, a := range f.atoms {
		if set := f.sets.Find(int32(a)); size[set] > 1 && computes[set] {
			setOf[a] = set
		}
	}
	return setOf
}

// joinHeads joins the heads of each annotated disjunction: a choice none of whose outcomes
// is read twice. It reports whether there were any.
func (f *stateFinder) joinHeads() (found bool) {
	const unread, shared = 0, -1
	reader := make([]prop.Atom, f.program.Atoms) // plus one
	for _, a := range f.atoms {
		for _, read := range f.reads.Of(int32(a)) {
			if reader[read] == unread {
				reader[read] = a + 1
			} else {
				reader[read] = shared
			}
		}
	}
	for _, choice := range f.program.Choices {
		heads := reader[choice.First:][:choice.Outcomes]
		if slices.Contains(heads, shared) {
			continue
		}
		heads = slices.DeleteFunc(heads, func(a prop.Atom) bool { return a == unread })
		for i := 1; i < len(heads); i++ {
			f.sets.Union(int32(heads[0]-1), int32(heads[i]-1))
			found = true
		}
	}
	return found
}

// simulate draws worlds in which no outcome is rare. An atom on a cycle is taken to be false.
func (f *stateFinder) simulate() {
	f.account.Charge(64 * int64(f.program.Atoms))
	f.samples = make([]sample, f.program.Atoms)
	random := rand.NewPCG(1, 1)
	for _, choice := range f.program.Choices {
		for word := range len(sample{}) {
			split(f.samples[choice.First:][:choice.Outcomes], word, ^uint64(0), random)
		}
	}
	for _, a := range f.atoms {
		for _, body := range f.rules.Of(int32(a)) {
			f.account.Run.Poll()
			for word := range len(sample{}) {
				holds := ^uint64(0)
				for _, l := range body {
					holds &= f.samples[l.Atom()][word] ^ -uint64(l&1)
				}
				f.samples[a][word] |= holds
			}
		}
	}
	for _, a := range f.atoms {
		f.samples[f.sets.Find(int32(a))].add(&f.samples[a])
	}
}

// split deals some worlds out among outcomes, by halves.
func split(outcomes []sample, word int, worlds uint64, random *rand.PCG) {
	if len(outcomes) == 1 {
		outcomes[0][word] = worlds
		return
	}
	half := random.Uint64()
	split(outcomes[:len(outcomes)/2], word, worlds&half, random)
	split(outcomes[len(outcomes)/2:], word, worlds&^half, random)
}

func (s *sample) add(other *sample) {
	for word := range s {
		s[word] |= other[word]
	}
}

func (s *sample) meets(other *sample) bool {
	for word := range s {
		if s[word]&other[word] != 0 {
			return true
		}
	}
	return false
}

// joinColumns finds the states that no disjunction lists together. Two rows of a table
// that differ in just one atom name two states of one parent, if no world has both.
func (f *stateFinder) joinColumns() {
	rows := map[uint64]prop.Atom{}
	for _, a := range slices.Backward(f.atoms) {
		for _, body := range f.rules.Of(int32(a)) {
			f.account.Run.Poll()
			row := flat.Mix(uint64(f.sets.Find(int32(a))) << 32)
			for _, l := range body {
				if f.choice[l.Atom()] == 0 {
					row += flat.Mix(uint64(l))
				}
			}
			for _, l := range body {
				if l.Negated() || f.choice[l.Atom()] != 0 {
					continue
				}
				if other, found := rows[row-flat.Mix(uint64(l))]; found {
					f.joinIfApart(other, l.Atom())
				} else {
					f.account.Charge(32)
					rows[row-flat.Mix(uint64(l))] = l.Atom()
				}
			}
		}
	}
}

func (f *stateFinder) joinIfApart(a, b prop.Atom) {
	x, y := f.sets.Find(int32(a)), f.sets.Find(int32(b))
	if x != y && !f.samples[x].meets(&f.samples[y]) {
		f.sets.Union(x, y)
		f.samples[min(x, y)].add(&f.samples[max(x, y)])
	}
}
