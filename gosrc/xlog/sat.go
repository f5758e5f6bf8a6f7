package xlog

import (
	"bufio"
	"context"
	"io"
	"math/big"
	"os"
	"strconv"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/sat"
	"pyxlog/gosrc/internal/sat/count"
	"pyxlog/gosrc/internal/sat/dimacs"
	"pyxlog/gosrc/internal/sat/maxsat"
)

// SatOptions say what Sat does with a formula. The zero value decides it, or if it has costs, optimizes it.
type SatOptions struct {
	Assumptions []int64 `json:"assumptions"` // literals that must hold
	Proof       string  `json:"proof"`       // a path to write the LRAT proof to, when deciding
	Count       bool    `json:"count"`       // count the models
	Certify     bool    `json:"certify"`     // count them by a circuit with a checked certificate, which is slower
	Flips       int64   `json:"flips"`       // if above 0, use only so many flips of local search
	Seed        uint64  `json:"seed"`        // of those flips
	MemoryMB    int64   `json:"memory_mb"`
	// Progress, if set, is told now and then what a long call is doing, and "" when that is over.
	Progress func(status string) `json:"-"`
}

// SatStatus is an outcome, in the words of the solver competitions.
type SatStatus string

// The outcomes. Only local search ends with SatUnknown.
const (
	Satisfiable   SatStatus = "SATISFIABLE"
	Unsatisfiable SatStatus = "UNSATISFIABLE"
	OptimumFound  SatStatus = "OPTIMUM FOUND"
	SatUnknown    SatStatus = "UNKNOWN"
)

// SatResult is what Sat returns. A model has been checked, and Unsatisfiable has a checked proof.
type SatResult struct {
	Status   SatStatus
	Model    []int32 // nil, or the true literal of each variable in order
	Core     []int32 // if Unsatisfiable: assumptions that cannot all hold
	Cost     *int64  // of the model, if the formula has costs
	Count    *ModelCount
	Warnings []*Error
	Stats    []Stat
}

// ModelCount is a number of models, or their total weight.
type ModelCount struct {
	Models    *big.Int // nil if the formula has weights
	Weight    string   // if it has: 17 digits and an exponent, which may be beyond a float64's
	Log10     float64  // of the magnitude
	Projected bool
	Certified bool // a checked proof stands behind it
}

// Sat decides, optimizes or counts a formula. It runs on one thread of the host.
func Sat(ctx context.Context, formula Formula, options SatOptions) (result *SatResult, err error) {
	run := core.NewRun(ctx, newBudget(options.MemoryMB, "cpu"), 1)
	if run.Progress = options.Progress; run.Progress != nil {
		defer run.Progress("")
	}
	defer run.End()
	defer core.Catch(&err)
	run.Poll()
	job := satJob{run: run, SatOptions: options, file: formula.load(run), source: formula.Path}
	job.solve()
	job.result.Warnings = run.Warnings()
	return &job.result, nil
}

type satJob struct {
	SatOptions
	run    *core.Run
	file   *dimacs.File
	source string
	result SatResult
}

func (j *satJob) solve() {
	assumptions := literals(j.run, j.file, "an assumption", j.Assumptions)
	j.stat("variables", int64(j.file.Vars))
	j.stat("clauses", int64(j.file.Hard.Len()+j.file.Soft.Len()))
	if !j.Count && !j.file.WCNF && j.Flips <= 0 {
		j.decide(assumptions)
		return
	}
	if j.Proof != "" {
		core.Throw(core.Errorf(core.Unsupported, "a proof is written only when a CNF formula is decided").
			Fix("leave out the proof when optimizing, counting or searching locally"))
	}
	for _, lit := range assumptions {
		j.file.Hard.Add(j.run, lit)
	}
	switch {
	case j.Count:
		j.count()
	case j.file.WCNF:
		j.optimize()
	default:
		model, stats := sat.Walk(j.run, &j.file.Hard, j.Flips, j.Seed)
		j.conclude(model != nil, Satisfiable, SatUnknown, model, stats)
	}
	if j.result.Status == Unsatisfiable {
		for _, lit := range assumptions {
			j.result.Core = append(j.result.Core, lit.DIMACS())
		}
	}
}

func (j *satJob) decide(assumptions []sat.Lit) {
	var verdict sat.Verdict
	j.withProof(func(out io.Writer) { verdict = sat.Decide(j.run, &j.file.Hard, assumptions, out) })
	j.conclude(verdict.Satisfiable, Satisfiable, Unsatisfiable, verdict.Model, verdict.Stats)
	failed := map[sat.Lit]bool{}
	for _, lit := range verdict.Core {
		failed[lit] = true
	}
	for _, lit := range assumptions { // in the caller's order
		if failed[lit] {
			j.result.Core, failed[lit] = append(j.result.Core, lit.DIMACS()), false
		}
	}
}

func (j *satJob) optimize() {
	var solution maxsat.Solution
	var found bool
	if j.Flips > 0 {
		solution, found = maxsat.Walk(j.run, &j.file.Problem, j.Flips, j.Seed)
		j.conclude(found, Satisfiable, SatUnknown, solution.Model, solution.Stats.Stats)
	} else {
		solution, found = maxsat.Solve(j.run, &j.file.Problem)
		j.conclude(found, OptimumFound, Unsatisfiable, solution.Model, solution.Stats.Stats)
		j.stat("cores", solution.Stats.Cores)
		j.stat("branch nodes", solution.Stats.Nodes)
	}
	if found {
		j.result.Cost = &solution.Cost
	}
}

func (j *satJob) count() {
	f := j.file
	if f.Soft.Len() > 0 || j.Flips > 0 {
		core.Throw(core.Errorf(core.Unsupported, "models cannot be counted with soft clauses, or by local search").
			Fix(`count a CNF formula, whose literals may have weights`))
	}
	r := count.Count(j.run, count.Problem{Formula: &f.Hard, Vars: f.Vars, Weights: &f.Weights, Shown: f.Shown, Certify: j.Certify})
	c := &ModelCount{Models: r.Models, Projected: f.Shown != nil, Certified: j.Certify || !r.Satisfiable}
	if r.Models != nil {
		c.Log10 = count.Log10(new(big.Float).SetInt(r.Models))
	} else {
		c.Log10, c.Weight = count.Log10(r.Weight), count.Scientific(r.Weight)
	}
	if j.result.Count, j.result.Status = c, Unsatisfiable; r.Satisfiable {
		j.result.Status = Satisfiable
	}
	j.stat("conflicts", r.Stats.Conflicts)
	j.stat("components", r.Stats.Components)
	j.stat("cache hits", r.Stats.CacheHits)
}

// bytesPerAnswer covers a literal of a model in the caller's hands too, where it may be an object in a list.
const bytesPerAnswer = 48

// conclude records the status, and the model if one was found. Variables in no clause are false.
func (j *satJob) conclude(found bool, ifFound, ifNot SatStatus, model []bool, stats sat.Stats) {
	if j.result.Status = ifNot; found {
		j.run.Charge(bytesPerAnswer * int64(j.file.Vars))
		j.result.Status, j.result.Model = ifFound, make([]int32, j.file.Vars)
		for v := range j.result.Model {
			j.result.Model[v] = sat.Var(v).Is(v < len(model) && model[v]).DIMACS()
		}
	}
	j.stat("conflicts", stats.Conflicts)
	j.stat("decisions", stats.Decisions)
	j.stat("restarts", stats.Restarts)
	j.stat("flips", stats.Flips)
	j.stat("proof steps checked", stats.ProofSteps)
}

func (j *satJob) stat(name string, value int64) {
	j.result.Stats = append(j.result.Stats, Stat{name, strconv.FormatInt(value, 10)})
}

// withProof calls do with the file to write the proof to, or with nil if none is wanted.
func (j *satJob) withProof(do func(io.Writer)) {
	if j.Proof == "" {
		do(nil)
		return
	}
	source, _ := os.Stat(j.source) // nil if there is no such file
	if target, err := os.Stat(j.Proof); err == nil && os.SameFile(source, target) {
		core.Throw(core.Errorf(core.Input, "the proof would overwrite the formula, %s", j.source).Fix("give it a path of its own"))
	}
	file, err := os.Create(j.Proof)
	mustWriteProof(err)
	defer file.Close()
	out := bufio.NewWriterSize(proofFile{file}, 1<<16)
	do(out)
	mustWriteProof(out.Flush())
	mustWriteProof(file.Close())
}

// proofFile throws when a write fails.
type proofFile struct{ file *os.File }

func (p proofFile) Write(text []byte) (int, error) {
	n, err := p.file.Write(text)
	mustWriteProof(err)
	return n, nil
}

func mustWriteProof(err error) {
	if err != nil {
		core.Throw(core.Errorf(core.Input, "cannot write the proof: %v", err).Fix("check the path, and that its disk has room"))
	}
}
