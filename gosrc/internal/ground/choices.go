package ground

import (
	"cmp"
	"math"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/prop"
)

// Probabilities of two or more heads whose sum lies between these are scaled to sum to 1.
const (
	leastWhole = 1 - 1e-12
	mostWhole  = 1 + 1e-6
)

// Distribution checks the probabilities of a choice's heads. It returns their weights,
// and after them what is left for no head.
func Distribution(probabilities []float64) ([]float64, *core.Error) {
	var sum, lost float64
	for _, p := range probabilities {
		if !(p >= 0 && p <= 1) {
			return nil, core.Errorf(core.Probability, "the probability %v is outside [0, 1]", p).Fix("give a number from 0 to 1")
		}
		next := sum + p
		sum, lost = next, lost+(math.Max(sum, p)-next)+math.Min(sum, p)
	}
	weights := append(slices.Clone(probabilities), 1-sum-lost)
	if sum > mostWhole {
		return nil, core.Errorf(core.Probability, "the probabilities of this choice sum to %.12g, which is more than 1", sum).
			Fix("at most one head is picked, so lower them, or state independent facts one by one")
	}
	if len(probabilities) > 1 && sum >= leastWhole {
		for i := range probabilities {
			weights[i] /= sum
		}
		weights[len(probabilities)] = 0
	}
	return weights, nil
}

// isAdjustable reports whether a choice's probabilities may change after grounding, so
// that each of its heads needs an outcome whatever its probability is now.
func isAdjustable(choice *logic.Choice) bool {
	return len(choice.Body) == 0 && len(choice.Vars) == 0 || choice.Learns()
}

type drawKey struct {
	clause *clause
	row    int32
}

// draw is a ground choice. With one outcome there is nothing to draw, and it has no atoms.
type draw struct {
	first prop.Atom
	heads []int32 // by outcome, in order, NoHead last
}

// networkDraws has one draw for each distinct input of a network.
type networkDraws struct {
	inputs core.RowSet
	draws  []draw
}

// definePick adds the rule by which the current solution of a choice picks an atom.
func (b *builder) definePick(atom prop.Atom, s support) {
	d := b.draw(s)
	outcome, possible := slices.BinarySearchFunc(d.heads, s.head, func(a, b int32) int { return cmp.Compare(uint32(a), uint32(b)) })
	switch {
	case !possible:
	case len(d.heads) == 1:
		b.addRule(atom, b.body(s.clause.body, 0)...)
	default:
		b.addRule(atom, append(b.body(s.clause.body, 1), (d.first+prop.Atom(outcome)).Holds())...)
	}
}

func (b *builder) draw(s support) draw {
	if s.clause.choice.Network != nil {
		return b.drawLabel(s.clause.choice)
	}
	if len(s.clause.heads) == 1 {
		return b.drawHead(s.clause) // its only head asks once
	}
	key := drawKey{s.clause, s.row}
	d, known := b.draws[key]
	if !known {
		d = b.drawHead(s.clause)
		b.draws[key] = d
	}
	return d
}

func (b *builder) drawHead(c *clause) draw {
	origin := Origin{Clause: c.choice, Solution: slices.Clone(b.solution)}
	adjustable := isAdjustable(c.choice)
	for i, weight := range b.weights(c, b.solution) {
		head := int32(i)
		if i == len(c.heads) {
			head = NoHead
		}
		if weight > 0 || adjustable && (head != NoHead || len(c.heads) == 1) {
			origin.Heads, origin.Weights = append(origin.Heads, head), append(origin.Weights, weight)
		}
	}
	if len(origin.Heads) == 1 {
		b.hold(origin.bytes())
		b.out.settled = append(b.out.settled, origin)
		return draw{heads: origin.Heads}
	}
	return draw{b.addChoice(len(origin.Heads), origin).First, origin.Heads}
}

// Weights returns the Distribution of a choice whose probabilities have no variables. It may throw.
func (g *Grounder) Weights(choice *logic.Choice) []float64 {
	c := g.choices[choice]
	return g.weights(c, make([]core.Value, c.vars))
}

// weights computes the Distribution of one solution. Heads written t(_) share what the
// others leave, with "no head" too if they are alone.
func (g *Grounder) weights(c *clause, solution []core.Value) []float64 {
	head := func(i int) string { return g.Text(Instance{c.heads[i].Pred, substitute(nil, c.heads[i], solution)}) }
	probabilities := make([]float64, len(c.heads))
	left, unknown := 1.0, 0
	for i, evaluate := range c.probabilities {
		if evaluate == nil {
			unknown++
			continue
		}
		v, ok := evaluate(solution)
		if !ok {
			core.Throw(core.Errorf(core.Probability, "the probability of %s has no value", head(i)).
				At(c.heads[i].Pos).Fix("guard the arithmetic with a comparison in the body"))
		}
		probabilities[i] = v.Float(core.F64)
		left -= probabilities[i]
	}
	for i, evaluate := range c.probabilities {
		if evaluate == nil {
			probabilities[i] = max(left, 0) / float64(max(unknown, 2))
		}
	}
	weights, err := Distribution(probabilities)
	if err != nil {
		err.Message += ", for " + head(0)
		core.Throw(err.At(c.choice.Pos))
	}
	return weights
}

// drawLabel returns the one choice that a network has for the current input.
func (b *builder) drawLabel(choice *logic.Choice) draw {
	network := b.networks[choice.Network.Name]
	if network == nil {
		network = &networkDraws{}
		b.networks[choice.Network.Name] = network
	}
	number, added := network.inputs.Add(NetworkInput(b.relaxed.Pool, choice, b.solution))
	if added {
		origin := Origin{Clause: choice, Solution: slices.Clone(b.solution)}
		for i := range choice.Heads {
			origin.Heads = append(origin.Heads, int32(i))
		}
		if len(choice.Heads) == 1 {
			origin.Heads = append(origin.Heads, NoHead)
		}
		network.draws = append(network.draws, draw{b.addChoice(len(origin.Heads), origin).First, origin.Heads})
	}
	return network.draws[number]
}

// NetworkInput returns what a solution of a choice feeds to its network, as terms, so
// that declarations with different column types agree on it.
func NetworkInput(pool *core.Pool, choice *logic.Choice, solution []core.Value) []core.Value {
	input := make([]core.Value, len(choice.Network.Inputs))
	for i, v := range choice.Network.Inputs {
		input[i] = pool.Box(choice.Vars[v].Type, solution[v])
	}
	return input
}
