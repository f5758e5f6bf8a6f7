package device

import "pyxlog/gosrc/internal/core"

// Labeller scores the labellings of variables under constraints, exactly.
type Labeller interface {
	Label(run *core.Run, job *LabelJob) (*Labelling, error)
}

// Totals sums up a set of labellings by their total scores. Each is -Inf if there are too few.
type Totals struct {
	Best, RunnerUp float64
	LogSum         float64 // the logarithm of the sum of the exponentials
}

// LabelJob is variable elimination, laid out flat. Each step makes a table of Totals
// over the labels of its kept variables, by summing its other variables out of their
// scores and its factors. A component's last step keeps none.
//
// A table or a mask lists its cells with the last variable's label changing fastest.
type LabelJob struct {
	Labels     int
	Scores     []float64 // a row for each variable; none is NaN or +Inf
	Masks      []uint8   // the constraints: 1 for an allowed cell
	Steps      []LabelStep
	Components []int32 // component i is the steps from Components[i] up to Components[i+1]
	Vars       []int32
	Factors    []LabelFactor
	Strides    []int32
	Cells      int64 // in all the steps' tables
}

// LabelStep is one elimination.
type LabelStep struct {
	Table            int64 // where its table starts among the cells
	Vars             int32 // where its variables start in Vars: the kept ones, and then the summed
	Kept, Summed     int32
	Factor, Factors  int32 // where its factors start, and how many there are
	KeptCells, Terms int32 // Labels to the power of Kept, and of Summed
	_                int32
}

// LabelFactor is a mask, or the table of an earlier step of the same component.
type LabelFactor struct {
	Start   int64
	Strides int32 // where they start in Strides: one for each of the step's variables, 0 if the factor lacks it
	IsMask  int32
}

// Labelling is the outcome of a LabelJob. Among equally good terms of a step, the first wins.
type Labelling struct {
	Labels []int64  // by variable; meaningless in a component with no labelling
	Totals []Totals // by component
}

// Times returns the totals of the labellings made of one from each of two independent sets.
func (a Totals) Times(b Totals) Totals {
	return Totals{a.Best + b.Best, max(a.Best+b.RunnerUp, a.RunnerUp+b.Best), a.LogSum + b.LogSum}
}
