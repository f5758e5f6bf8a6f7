package prob

import (
	"maps"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/ground"
	"pyxlog/gosrc/internal/logic"
)

// adjustments are the probabilities set since the program was checked. They are replaced, never changed.
type adjustments struct {
	facts   map[factKey]float64
	choices map[*logic.Choice][]float64 // by head, and then for none
}

type factKey struct {
	pred logic.PredID
	row  int32
}

func (a *adjustments) clone() *adjustments {
	next := &adjustments{map[factKey]float64{}, map[*logic.Choice][]float64{}}
	maps.Copy(next.facts, a.facts)
	maps.Copy(next.choices, a.choices)
	return next
}

// fill writes the weights of a choice's outcomes.
func (a *adjustments) fill(weights []float64, origin *ground.Origin) {
	copy(weights, origin.Weights)
	if origin.Clause == nil {
		if p, set := a.facts[factKey{origin.Pred, origin.Row}]; set {
			weights[0], weights[1] = p, 1-p
		}
	} else if set := a.choices[origin.Clause]; set != nil {
		for outcome, head := range origin.Heads {
			if head == ground.NoHead {
				head = int32(len(set) - 1)
			}
			weights[outcome] = set[head]
		}
	}
}

// Setting is a new probability for a probabilistic fact, or for a head of a ground choice with no body.
type Setting struct {
	Atom        *logic.Query
	Probability float64
}

// SetProbabilities applies all the settings, or none.
func (e *Engine) SetProbabilities(run *core.Run, settings []Setting) (err error) {
	defer core.Catch(&err)
	e.setting.Lock()
	defer e.setting.Unlock()
	old := e.adjusted.Load()
	next := old.clone()

	heads := e.groundHeads()
	changed := map[*logic.Choice][]float64{}
	for _, each := range settings {
		run.Poll()
		if _, err := ground.Distribution([]float64{each.Probability}); err != nil {
			err.Message += ", for " + each.Atom.Text
			return err
		}
		atom := instanceOf(each.Atom)
		g := core.Must(e.grounder())
		_, rows := g.Stated(run, atom)
		places := heads[g.Text(atom)]
		switch stated := len(rows) + len(places); {
		case stated == 0:
			return core.Errorf(core.Input, "%s is no probabilistic fact", each.Atom.Text).
				Fix("only a ground atom stated with a probability and no body can be set, such as 0.1::%s", each.Atom.Text)
		case stated > 1:
			return core.Errorf(core.Input, "%s is stated with a probability %d times", each.Atom.Text, stated).
				Fix("each is a choice of its own: give them different names to set one")
		case len(rows) == 1:
			next.facts[factKey{atom.Pred, rows[0]}] = each.Probability
		default:
			choice := places[0].choice
			if changed[choice] == nil {
				changed[choice] = slices.Clone(e.distribution(old, choice)[:len(choice.Heads)])
			}
			changed[choice][places[0].head] = each.Probability
		}
	}
	for choice, probabilities := range changed {
		next.choices[choice] = e.redistribute(choice, probabilities)
	}
	e.adjusted.Store(next)
	e.variables.Store(nil)
	return nil
}

type headPlace struct {
	choice *logic.Choice
	head   int
}

// groundHeads indexes by their text the heads of the choices that have no body and no variable.
func (e *Engine) groundHeads() map[string][]headPlace {
	g := core.Must(e.grounder())
	heads := map[string][]headPlace{}
	for _, choice := range e.program.Choices {
		if len(choice.Body) > 0 || len(choice.Vars) > 0 || choice.Network != nil {
			continue
		}
		for i, head := range choice.Heads {
			text := g.Text(instanceOf(&logic.Query{Atom: head.Atom}))
			heads[text] = append(heads[text], headPlace{choice, i})
		}
	}
	return heads
}

func (e *Engine) distribution(adjusted *adjustments, choice *logic.Choice) []float64 {
	if set := adjusted.choices[choice]; set != nil {
		return set
	}
	return core.Must(e.grounder()).Weights(choice)
}

// mayPickNone reports whether an adjustable choice is compiled with an outcome for picking no head.
func (e *Engine) mayPickNone(choice *logic.Choice) bool {
	return len(choice.Heads) == 1 || core.Must(e.grounder()).Weights(choice)[len(choice.Heads)] > 0
}

// redistribute checks a choice's new probabilities. One that always picked a head was
// compiled with no outcome for picking none, and must go on picking one.
func (e *Engine) redistribute(choice *logic.Choice, probabilities []float64) []float64 {
	weights, err := ground.Distribution(probabilities)
	if err != nil {
		core.Throw(err.At(choice.Pos))
	}
	none := len(choice.Heads)
	if weights[none] > 0 && !e.mayPickNone(choice) {
		core.Throw(core.Errorf(core.Probability, "the probabilities of this choice sum to 1, and the new ones to %.12g", 1-weights[none]).
			At(choice.Pos).Fix("set its heads together, so that they still sum to 1"))
	}
	return weights
}
