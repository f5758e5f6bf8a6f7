package prob

import (
	"errors"
	"math/bits"

	"pyxlog/gosrc/internal/circuit"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/prop"
)

// compileTogether is compile, but returns nil if the question's atoms are better compiled apart.
func (e *Engine) compileTogether(run *core.Run, question *prop.Question) *compiled {
	if question.Separable < 2 {
		return e.compile(run, question)
	}
	key := keyOf(question)
	if _, known := e.entangled.Get(key); known {
		return nil
	}
	c, err := func() (_ *compiled, err error) {
		defer core.Catch(&err)
		return e.compile(run, question), nil
	}()
	if !errors.Is(err, circuit.ErrEntangled) {
		return core.Must(c, err)
	}
	if e.program.Settings.CacheCircuits {
		e.entangled.Put(key, struct{}{}, 0)
	}
	return nil
}

// divide returns circuits for consecutive groups of a problem's answers.
func (e *Engine) divide(run *core.Run, p *problem, evidence []finding) (circuits []*exactCircuit) {
	groups := groupSizer{next: 1}
	for rest := p.answers; len(rest) > 0; {
		c := e.circuit(run, p, rest[:min(groups.next, len(rest))], evidence)
		if c == nil {
			groups.next = 1
			continue
		}
		groups.learn(len(c.answers), c.report.ProofSteps+int64(len(p.Rules)))
		circuits, rest = append(circuits, c), rest[len(c.answers):]
	}
	return circuits
}

// groupSizer lets groups grow while their atoms cost much less together than single ones have.
type groupSizer struct {
	next         int
	singles      uint
	singlesCosts int64
}

// learn takes the cost of a group. Pairs are tried ever more seldom.
func (s *groupSizer) learn(size int, cost int64) {
	if size == 1 {
		if s.singles, s.singlesCosts = s.singles+1, s.singlesCosts+cost; bits.OnesCount(s.singles) == 1 {
			s.next = 2
		}
		return
	}
	s.next = size / 2
	if apart := int64(size) * s.singlesCosts / int64(s.singles); 3*cost <= 2*apart {
		s.next = 2 * size
	}
}
