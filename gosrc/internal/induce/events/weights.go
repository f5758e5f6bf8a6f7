package events

import (
	"encoding/binary"
	"math"
	"slices"

	"pyxlog/gosrc/internal/core"
)

// Weights are the logits of some clauses, with the state of Adam, so that training can go on.
// A row's score is the noisy-OR of the sigmoids of the clauses that cover it.
type Weights struct {
	Logits []float64 `json:"logits"`
	Mean   []float64 `json:"mean"`   // of the gradient
	Square []float64 `json:"square"` // the mean of its square
	Steps  int       `json:"steps"`
}

// Schedule says how to train: in one pass if it has an Order, else in Steps over all rows.
type Schedule struct {
	Rate      float64 `json:"rate"`
	Steps     int     `json:"steps"`
	BatchSize int     `json:"batch_size"`
	Order     []int64 `json:"-"`
}

// The constants of Adam, as Kingma and Ba give them.
const (
	meanDecay   = 0.9
	squareDecay = 0.999
	epsilon     = 1e-8
)

// strength is -log(1 - sigmoid(logit)). Strengths add up where probabilities combine by
// noisy-OR, and a sum above log 2 is a score above one half.
func strength(logit float64) float64 { return max(logit, 0) + math.Log1p(math.Exp(-math.Abs(logit))) }

// pattern is the rows of a batch that the same clauses cover, which all have the same score.
type pattern struct {
	clauses bitset
	rows    [2]int // by role
}

// trainer takes steps on batches.
type trainer struct {
	*Weights
	run      *core.Run
	rate     float64
	covers   matrix
	roles    []int8
	patterns []pattern
	size     int // the rows in patterns
}

// Weigh trains the weights of some bodies in place, by binary cross-entropy. For one pass it
// returns the prequential error: the share of each batch that was wrong before its step.
func Weigh(run *core.Run, t *Table, head Head, bodies []Body, w *Weights, s Schedule) (errors []float64) {
	t.checkLabelled()
	s.check(t)
	if n := len(bodies); len(w.Logits) != n || len(w.Mean) != n || len(w.Square) != n {
		refuse("%d clauses need as many weights", n)
	}
	tr := trainer{Weights: w, run: run, rate: s.Rate, covers: newMatrix(run, t.Rows, t.covers(run, bodies...)), roles: t.roles(head)}
	run.Charge(int64(t.Rows) * int64(96+8*tr.covers.stride)) // at worst, a pattern for each row
	order := slices.Clone(s.Order)
	for row := 0; s.Order == nil && row < t.Rows; row++ {
		order = append(order, int64(row))
	}
	order = slices.DeleteFunc(order, func(row int64) bool { return tr.roles[row] == leftOut })
	errors = []float64{}
	if s.Order != nil {
		for batch := range slices.Chunk(order, s.BatchSize) {
			tr.load(batch)
			errors = append(errors, tr.step())
		}
	} else if len(order) > 0 {
		tr.load(order)
		for range s.Steps {
			tr.step()
		}
	}
	return errors
}

func (s Schedule) check(t *Table) {
	if !(s.Rate > 0) || s.Steps < 1 || s.BatchSize < 1 {
		refuse("learning_rate, steps and batch_size must be above 0")
	}
	if slices.ContainsFunc(s.Order, func(row int64) bool { return row < 0 || row >= int64(t.Rows) }) {
		refuse("the order of a pass names a row that the table lacks")
	}
}

// load sorts a batch into patterns.
func (tr *trainer) load(batch []int64) {
	tr.patterns, tr.size = tr.patterns[:0], len(batch)
	places := map[string]int{}
	var key []byte
	for _, row := range batch {
		tr.run.Poll()
		clauses := tr.covers.row(int(row))
		key = key[:0]
		for _, word := range clauses {
			key = binary.LittleEndian.AppendUint64(key, word)
		}
		place, seen := places[string(key)]
		if !seen {
			place = len(tr.patterns)
			places[string(key)], tr.patterns = place, append(tr.patterns, pattern{clauses: clauses})
		}
		tr.patterns[place].rows[tr.roles[row]]++
	}
}

// gradient returns the gradient of the batch's mean loss, and the share of it that is predicted wrongly.
func (tr *trainer) gradient() (gradient []float64, wrong float64) {
	const faintest = 1e-12 // keeps a positive that is all but uncovered from giving an infinite gradient
	strengths := make([]float64, len(tr.Logits))
	for c, logit := range tr.Logits {
		strengths[c] = strength(logit)
	}
	gradient = make([]float64, len(tr.Logits))
	for _, p := range tr.patterns {
		tr.run.Poll()
		sum := 0.0
		for c := range p.clauses.each {
			sum += strengths[c]
		}
		wrong += float64(p.rows[bit[int](sum <= math.Ln2)])
		// A negative's loss is sum, and a positive's -log(1 - exp(-sum)).
		slope := float64(p.rows[negative]) - float64(p.rows[positive])/max(math.Expm1(sum), faintest)
		for c := range p.clauses.each {
			gradient[c] += slope
		}
	}
	for c, logit := range tr.Logits {
		gradient[c] /= float64(tr.size) * (1 + math.Exp(-logit))
	}
	return gradient, wrong / float64(tr.size)
}

// step takes one step of Adam, and returns the batch's error before it.
func (tr *trainer) step() float64 {
	gradient, wrong := tr.gradient()
	tr.Steps++
	meanBias, squareBias := 1-math.Pow(meanDecay, float64(tr.Steps)), 1-math.Pow(squareDecay, float64(tr.Steps))
	for c, g := range gradient {
		tr.Mean[c] = meanDecay*tr.Mean[c] + (1-meanDecay)*g
		tr.Square[c] = squareDecay*tr.Square[c] + (1-squareDecay)*g*g
		tr.Logits[c] -= tr.rate * tr.Mean[c] / meanBias / (math.Sqrt(tr.Square[c]/squareBias) + epsilon)
	}
	return wrong
}
