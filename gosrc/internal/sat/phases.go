package sat

import "math/rand/v2"

// phase is a value to try: 1 for true, -1 for false, 0 for no opinion.
type phase int8

func phaseOf(lit Lit) phase { return 1 - 2*phase(lit&1) }

// phases says, by variable, which value a decision tries. With no opinion it is false.
type phases struct {
	preferred []phase // the caller's
	saved     []phase // the last value
	target    record  // since the last rephasing; stable mode steers towards it
	best      record  // since it was last restored
}

// record is the longest assignment that propagated without a conflict.
type record struct {
	phases []phase
	length int
}

func (p *phases) grow(more int) {
	for _, list := range []*[]phase{&p.preferred, &p.saved, &p.target.phases, &p.best.phases} {
		*list = extend(*list, more)
	}
}

func (r *record) offer(trail []Lit) {
	if len(trail) > r.length {
		r.length = len(trail)
		for _, lit := range trail {
			r.phases[lit.Var()] = phaseOf(lit)
		}
	}
}

func (s *Solver) pickPhase(v Var) Lit {
	choice := s.phases.preferred[v]
	if choice == 0 && s.schedule.stable {
		choice = s.phases.target.phases[v]
	}
	if choice == 0 {
		choice = s.phases.saved[v]
	}
	return v.Is(choice > 0)
}

// rephase resets the saved phases, at level 0. In turn it uses local search, the best
// assignment so far, and a constant.
func (s *Solver) rephase(round int64, assumptions []Lit) {
	p := &s.phases
	switch round % 3 {
	case 0:
		s.walk(assumptions)
	case 1:
		for v, best := range p.best.phases {
			if best != 0 {
				p.saved[v] = best
			}
		}
		p.best.length = 0
	default:
		for v := range p.saved {
			p.saved[v] = phase(1 - 2*(round&1))
		}
	}
	clear(p.target.phases)
	p.target.length = 0
}

// ticksPerFlip gives local search about a tenth of the time.
const ticksPerFlip = 150

// walk improves the saved phases by local search. If it finds a model, the next descent follows it.
func (s *Solver) walk(assumptions []Lit) {
	flips := (s.stats.Ticks - s.schedule.walkedAt) / ticksPerFlip
	if flips < int64(s.Vars()) {
		return
	}
	s.schedule.walkedAt = s.stats.Ticks
	f := Formula{Vars: s.Vars()}
	defer f.Free(s.run)
	for c := range s.clauses {
		if s.glue(c) == 0 {
			f.Add(s.run, s.lits(c)...)
		}
	}
	for _, units := range [][]Lit{s.trail, assumptions} {
		for _, lit := range units {
			f.Add(s.run, lit)
			s.phases.saved[lit.Var()] = phaseOf(lit)
		}
	}
	values := make([]bool, s.Vars())
	for v, saved := range s.phases.saved {
		values[v] = saved > 0
	}
	_, made := walk(s.run, &f, values, flips, rand.New(rand.NewPCG(uint64(s.stats.Ticks), 0)))
	s.stats.Flips += made
	for v, value := range values {
		s.phases.saved[v] = phaseOf(Var(v).Is(value))
	}
}
