package circuit

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/proof"
	"pyxlog/gosrc/internal/prop"
	"pyxlog/gosrc/internal/prop/proptest"
)

func certify(t *testing.T, question *prop.Question) *Certified {
	certified, _, err := Certify(newRun(t, 1<<30), question, proof.Host{})
	require.NoError(t, err)
	return certified
}

func clone(original *Certified) *Certified {
	c, p := *original.Circuit, *original.Proof
	c.Product, c.Starts, c.Children, c.Levels = slices.Clone(c.Product), slices.Clone(c.Starts), slices.Clone(c.Children), slices.Clone(c.Levels)
	p.Claims, p.Items, p.Ops, p.Order = slices.Clone(p.Claims), slices.Clone(p.Items), slices.Clone(p.Ops), slices.Clone(p.Order)
	return &Certified{&c, &p, original.Unfolding}
}

// spoil changes one number of a list: a little, to another's value, or wildly.
func spoil[T ~int32 | ~uint32](random *rand.Rand, list []T) {
	if len(list) == 0 {
		return
	}
	switch at := &list[random.IntN(len(list))]; random.IntN(4) {
	case 0:
		*at = list[random.IntN(len(list))]
	case 1:
		*at = T(random.Uint32())
	default:
		*at ^= 1 << random.IntN(6)
	}
}

func spoilOne[T ~int32](random *rand.Rand, at *T) {
	list := []T{*at}
	spoil(random, list)
	*at = list[0]
}

var corruptions = map[string]func(*rand.Rand, *Circuit, *proof.Proof){
	"child":  func(r *rand.Rand, c *Circuit, _ *proof.Proof) { spoil(r, c.Children) },
	"start":  func(r *rand.Rand, c *Circuit, _ *proof.Proof) { spoil(r, c.Starts) },
	"level":  func(r *rand.Rand, c *Circuit, _ *proof.Proof) { spoil(r, c.Levels) },
	"root":   func(r *rand.Rand, c *Circuit, _ *proof.Proof) { spoilOne(r, &c.Root) },
	"slots":  func(r *rand.Rand, c *Circuit, _ *proof.Proof) { c.Slots += r.IntN(5) - 2 },
	"item":   func(r *rand.Rand, _ *Circuit, p *proof.Proof) { spoil(r, p.Items) },
	"op":     func(r *rand.Rand, _ *Circuit, p *proof.Proof) { spoil(r, p.Ops) },
	"order":  func(r *rand.Rand, _ *Circuit, p *proof.Proof) { spoil(r, p.Order) },
	"ops":    func(r *rand.Rand, _ *Circuit, p *proof.Proof) { p.Ops = p.Ops[:r.IntN(len(p.Ops))] },
	"claims": func(r *rand.Rand, _ *Circuit, p *proof.Proof) { p.Claims = p.Claims[:r.IntN(len(p.Claims))] },
	"operator": func(r *rand.Rand, c *Circuit, _ *proof.Proof) {
		i := r.IntN(len(c.Product))
		c.Product[i] = !c.Product[i]
	},
	"claim": func(r *rand.Rand, _ *Circuit, p *proof.Proof) {
		c := &p.Claims[r.IntN(len(p.Claims))]
		spoilOne(r, []*int32{&c.Label.Start, &c.Label.End, &c.Ops.Start, &c.Ops.End, (*int32)(&c.Node)}[r.IntN(5)])
	},
	"leaf and its mark": func(r *rand.Rand, c *Circuit, p *proof.Proof) {
		old, other := Node(r.IntN(c.Slots)), Node(r.IntN(c.Slots))
		for i, child := range c.Children {
			if child == old {
				c.Children[i] = other
			}
		}
		for i, op := range p.Ops {
			if op == proof.NewOp(proof.Mark, old) {
				p.Ops[i] = proof.NewOp(proof.Mark, other)
			}
		}
	},
}

// A corruption may be harmless. So each must be refused, or else leave the circuit right.
func TestCorruptionIsRefusedOrHarmless(t *testing.T) {
	questions := []*prop.Question{grid(3, 3, true), clique(3), network(4, 2, 2, true, 3), count(5), game(3, 2)}
	for name, corrupt := range corruptions {
		t.Run(name, func(t *testing.T) {
			run, random, refused, tries := newRun(t, 1<<30), rand.New(rand.NewPCG(1, 2)), 0, 0
			for _, question := range questions {
				original := certify(t, question)
				weights := randomWeights(question, 0)
				want := value(question, original.Circuit, weights)
				for range 200 {
					tries++
					spoilt := clone(original)
					corrupt(random, spoilt.Circuit, spoilt.Proof)
					if _, err := spoilt.Check(run, question, proof.Host{}); err != nil {
						require.Equal(t, core.VerificationFailed, core.AsError(err).Code, "%v", err)
						refused++
					} else {
						require.InEpsilon(t, want, value(question, spoilt.Circuit, weights), 1e-12)
					}
				}
			}
			require.Greater(t, refused, tries/3)
			require.Zero(t, run.Budget.Used())
		})
	}
}

func TestCertificateFitsNoOtherQuestion(t *testing.T) {
	run, refused := newRun(t, 1<<30), 0
	for seed := range uint64(500) {
		certified, changed := certify(t, proptest.Random(seed).Question), proptest.Random(seed).Question
		random := rand.New(rand.NewPCG(seed, 3))
		for _, lits := range [][]prop.Lit{changed.Given, anyBody(random, changed.Program)} {
			if len(lits) > 0 && random.IntN(3) > 0 {
				lits[0] = lits[0].Not()
			}
		}
		if _, err := certified.Check(run, changed, proof.Host{}); err != nil {
			require.Equal(t, core.VerificationFailed, core.AsError(err).Code, "seed %d: %v", seed, err)
			refused++
		} else {
			requireEnumerated(t, changed, map[string]*Circuit{"accepted": certified.Circuit}, seed)
		}
	}
	require.Greater(t, refused, 150)
}

func anyBody(random *rand.Rand, program *prop.Program) []prop.Lit {
	if len(program.Rules) == 0 {
		return nil
	}
	return program.Rules[random.IntN(len(program.Rules))].Body
}

type verdict struct {
	claim int
	err   error
}

func (v verdict) Replay(*core.Run, *proof.CNF, *proof.Proof) (int, error) { return v.claim, v.err }

func TestNoCircuitLeavesWithoutTheReplayersConsent(t *testing.T) {
	certified, _, err := Certify(newRun(t, 1<<30), grid(2, 2, false), verdict{claim: 0})
	require.Nil(t, certified)
	require.Equal(t, core.VerificationFailed, core.AsError(err).Code)

	lost := errors.New("the device is gone")
	certified, _, err = Certify(newRun(t, 1<<30), grid(2, 2, false), verdict{-1, lost})
	require.Nil(t, certified)
	require.ErrorIs(t, err, lost)
}
