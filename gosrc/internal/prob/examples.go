package prob

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/prop"
)

// Examples is partly observed worlds as a batch. Their log-likelihood, given the program's
// own evidence, is the sum over the lanes of count times log value.
//
// The observed atoms are ground once, and each independent part of that program is compiled
// once. A lane is a part with one pattern of observations, which only sets weights to 0.
type Examples struct {
	*Batch
	Counts []float64 // by lane; negative for the program's evidence alone
	First  []int32   // by lane: the first example that has it
}

// observedPart is an independent part of the ground program.
type observedPart struct {
	*template
	given []prop.Lit
	asked []prop.Atom
	lanes map[string]int // by pattern: a bit for each value that an asked atom cannot have
}

// Observe prepares examples. Each is a list of 2i where atoms[i] is true, and 2i+1 where it is not.
func (e *Engine) Observe(run *core.Run, atoms []*logic.Query, examples [][]int32) (observed *Examples, err error) {
	defer core.Catch(&err)
	parts, places := e.observedParts(run, atoms)
	observed = &Examples{}
	b := e.newBatcher()
	count := func(part *observedPart, pattern []byte, example int, amount float64) {
		number, seen := part.lanes[string(pattern)]
		if !seen {
			number, part.lanes[string(pattern)] = len(b.lanes), len(b.lanes)
			b.addLane(run, part.lane(pattern), nil)
			observed.Counts, observed.First = append(observed.Counts, 0), append(observed.First, int32(example))
		}
		observed.Counts[number] += amount
	}
	for i, example := range examples {
		run.Poll()
		patterns, touched := map[*observedPart][]byte{}, []*observedPart(nil)
		for _, code := range example {
			if code < 0 || int(code>>1) >= len(atoms) {
				return nil, core.Errorf(core.Input, "example %d observes atom %d of %d", i, code>>1, len(atoms))
			}
			part := parts[code>>1]
			if patterns[part] == nil {
				patterns[part], touched = part.unobserved(), append(touched, part)
			}
			ruledOut := 2*places[code>>1] + int(1-code&1)
			patterns[part][ruledOut/8] |= 1 << (ruledOut % 8)
		}
		for _, part := range touched {
			if count(part, patterns[part], i, 1); len(part.given) > 0 {
				count(part, part.unobserved(), i, -1)
			}
		}
	}
	observed.Batch = b.link()
	return observed, nil
}

// observedParts compiles the parts. It returns each atom's part, and its place among the part's asked atoms.
func (e *Engine) observedParts(run *core.Run, atoms []*logic.Query) (parts []*observedPart, places []int) {
	p, ground := e.groundAtoms(run, atoms)
	s := newSlicer(p.Program)
	components := s.components(run)
	byComponent, placeOf := map[prop.Atom]*observedPart{}, map[prop.Atom]int{}
	for _, atom := range ground {
		part := byComponent[components[atom]]
		if part == nil {
			part = &observedPart{lanes: map[string]int{}}
			byComponent[components[atom]] = part
		}
		if _, asked := placeOf[atom]; !asked {
			placeOf[atom], part.asked = len(part.asked), append(part.asked, atom)
		}
		parts, places = append(parts, part), append(places, placeOf[atom])
	}
	for _, lit := range p.statedLiterals() {
		if part := byComponent[components[lit.Atom()]]; part != nil {
			part.given = append(part.given, lit)
		}
	}
	for _, part := range parts {
		if part.template == nil {
			question, origins := s.cut(run, part.given, part.asked)
			part.template = e.newTemplate(run, question, origins)
		}
	}
	return parts, places
}

// groundAtoms grounds some ground atoms with the program's evidence, and returns what they are in it.
func (e *Engine) groundAtoms(run *core.Run, atoms []*logic.Query) (*problem, []prop.Atom) {
	observations, ground := make([]*logic.Observation, len(atoms)), make([]prop.Atom, len(atoms))
	for i, atom := range atoms {
		instanceOf(atom) // throws if it has variables
		observations[i] = &logic.Observation{Query: *atom}
	}
	p := e.ground(run, nil, observations)
	for i, atom := range atoms {
		ground[i], _ = p.Find(instanceOf(atom))
	}
	return p, ground
}

func (p *observedPart) unobserved() []byte { return make([]byte, (2*len(p.asked)+7)/8) }

func (p *observedPart) lane(pattern []byte) lane {
	refs := slices.Repeat([]device.Ref{2 * onePlace}, 2*len(p.asked))
	for i := range refs {
		if pattern[i/8]>>(i%8)&1 != 0 {
			refs[i] = 2 * zeroPlace
		}
	}
	return lane{p.template, refs}
}
