package joint

import (
	"slices"

	"pyxlog/gosrc/internal/circuit/order"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
)

const (
	// maxEnumerated is the most labellings of a component that is enumerated, whatever its width.
	maxEnumerated = 1024
	// maxTerms bounds one step, which at this size takes some seconds.
	maxTerms = 1 << 28
	// edgeBytes is what ordering takes for each pair of variables in a constraint, and for each variable.
	edgeBytes = 128
)

// factor is a mask or a step's table, with the variables that index it.
type factor struct {
	start  int64
	isMask int32
	vars   []int32
}

// scheduler lays out a job. A factor waits at one of its variables until a step sums that out.
type scheduler struct {
	Problem
	run     *core.Run
	job     *device.LabelJob
	graph   order.Graph
	waiting [][]factor // by variable
	place   []int32    // by variable: its number in the component in hand
}

func schedule(run *core.Run, problem Problem) *device.LabelJob {
	n := len(problem.Scores) / problem.Labels
	run.Charge(edgeBytes * int64(n))
	s := &scheduler{
		Problem: problem, run: run, waiting: make([][]factor, n), place: make([]int32, n),
		job: &device.LabelJob{Labels: problem.Labels, Scores: problem.Scores, Components: []int32{0}},
	}
	for _, table := range problem.Tables {
		s.addMask(table)
	}
	s.graph = order.NewGraph(n, func(edge func(u, v int32)) {
		for _, masks := range s.waiting {
			for _, mask := range masks {
				run.Poll()
				for i, u := range mask.vars {
					for _, v := range mask.vars[:i] {
						edge(u, v)
					}
				}
			}
		}
	})
	for _, vars := range core.Components(n, s.neighbours) {
		run.Poll()
		if max(s.power(len(vars)), int64(len(vars))) <= maxEnumerated { // with one label, any number have one labelling
			s.addStep(nil, vars)
		} else {
			s.eliminate(vars)
		}
		s.job.Components = append(s.job.Components, int32(len(s.job.Steps)))
	}
	return s.job
}

func (s *scheduler) neighbours(v int32) []int32 {
	s.run.Poll()
	return s.graph[v]
}

// power returns the number of labellings of some variables, or just over maxTerms if it is more.
func (s *scheduler) power(vars int) int64 {
	cells := int64(1)
	for ; vars > 0 && cells <= maxTerms; vars-- {
		cells *= int64(s.Labels)
	}
	return min(cells, maxTerms+1)
}

func (s *scheduler) addMask(table Table) {
	cells, start := s.power(table.Arity), int64(len(s.job.Masks))
	if cells > maxTerms {
		core.Throw(core.Errorf(core.CapacityExceeded, "a constraint on %d variables has more than %d tuples to choose from", table.Arity, maxTerms).
			Fix("split it into smaller ones, with extra variables for what they share"))
	}
	s.run.Charge(2*cells + edgeBytes*int64(len(table.Scopes)*table.Arity))
	s.job.Masks = append(s.job.Masks, make([]uint8, cells)...)
	for tuple := range slices.Chunk(table.Allowed, table.Arity) {
		s.run.Poll()
		var cell int64
		for _, label := range tuple {
			cell = cell*int64(s.Labels) + label
		}
		s.job.Masks[start+cell] = 1
	}
	scopes := make([]int32, len(table.Scopes))
	for i, v := range table.Scopes {
		scopes[i] = int32(v)
	}
	for vars := range slices.Chunk(scopes, table.Arity) {
		s.run.Poll()
		s.waiting[vars[0]] = append(s.waiting[vars[0]], factor{start, 1, vars})
	}
}

// eliminate adds a step for each variable of a component.
func (s *scheduler) eliminate(vars []int32) {
	slices.Sort(vars)
	var masks []factor
	for i, v := range vars {
		s.place[v], masks, s.waiting[v] = int32(i), append(masks, s.waiting[v]...), nil
	}
	graph := order.NewGraph(len(vars), func(edge func(u, v int32)) {
		for _, u := range vars {
			for _, v := range s.neighbours(u) {
				edge(s.place[u], s.place[v])
			}
		}
	})
	// Sizes of one bit make the limit a count of variables.
	widest := min(s.MaxWidth, len(vars)-1)
	for widest > 0 && s.power(widest+1) > maxTerms {
		widest--
	}
	elimination := order.MinFill(s.run, graph, slices.Repeat([]order.Bits{1}, len(vars)), order.Bits(widest+1))
	if elimination == nil {
		core.Throw(s.tooWide(vars, widest))
	}
	for turn, i := range elimination.Order {
		s.place[vars[i]] = int32(turn)
	}
	for _, mask := range masks {
		s.wait(mask)
	}
	for _, i := range elimination.Order {
		kept := make([]int32, len(elimination.Separators[i]))
		for k, other := range elimination.Separators[i] {
			kept[k] = vars[other]
		}
		if table := s.addStep(kept, vars[i:i+1]); len(kept) > 0 {
			s.wait(table)
		}
	}
}

func (s *scheduler) tooWide(vars []int32, widest int) error {
	err := core.Errorf(core.CapacityExceeded, "the constraints that tie variable %d to %d others need a width above ", vars[0], len(vars)-1)
	if widest == s.MaxWidth {
		err.Message += "max_width"
		return err.Fix("raise max_width from %d, or remove constraints that close cycles", widest)
	}
	err.Message += "what the engine can hold"
	return err.Fix("with %d labels the most is %d: remove constraints that close cycles", s.Labels, widest)
}

// wait leaves a factor at the first of its variables to be eliminated.
func (s *scheduler) wait(f factor) {
	s.run.Poll()
	first := slices.MinFunc(f.vars, func(u, v int32) int { return int(s.place[u] - s.place[v]) })
	s.waiting[first] = append(s.waiting[first], f)
}

// addStep sums out some variables from the factors that wait at them, and returns the table that this makes.
func (s *scheduler) addStep(kept, summed []int32) factor {
	s.run.Poll()
	job := s.job
	step := device.LabelStep{
		Table: job.Cells, Vars: int32(len(job.Vars)), Kept: int32(len(kept)), Summed: int32(len(summed)),
		Factor: int32(len(job.Factors)), KeptCells: int32(s.power(len(kept))), Terms: int32(s.power(len(summed))),
	}
	job.Vars = append(append(job.Vars, kept...), summed...)
	vars := job.Vars[step.Vars:]
	for _, v := range summed {
		s.run.Charge(8 * int64(len(vars)*len(s.waiting[v])))
		for _, f := range s.waiting[v] {
			s.run.Poll()
			first := len(job.Strides)
			job.Factors = append(job.Factors, device.LabelFactor{Start: f.start, Strides: int32(first), IsMask: f.isMask})
			job.Strides = append(job.Strides, make([]int32, len(vars))...)
			stride := int32(1)
			for _, indexing := range slices.Backward(f.vars) {
				job.Strides[first+slices.Index(vars, indexing)] += stride // a variable may come twice
				stride *= int32(s.Labels)
			}
		}
	}
	step.Factors = int32(len(job.Factors)) - step.Factor
	job.Steps, job.Cells = append(job.Steps, step), job.Cells+int64(step.KeptCells)
	return factor{start: step.Table, vars: kept}
}
