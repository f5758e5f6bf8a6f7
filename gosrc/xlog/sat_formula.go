package xlog

import (
	"io"
	"maps"
	"os"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/sat"
	"pyxlog/gosrc/internal/sat/count"
	"pyxlog/gosrc/internal/sat/dimacs"
)

// Formula is a propositional formula: what a file has, if there is one, and what the
// other fields add. Variables are numbered from 1, and -v is the negation of v.
type Formula struct {
	Path   string    `json:"path"` // a DIMACS CNF or WCNF file; with a Reader, only its name
	Reader io.Reader `json:"-"`

	Hard []int64 `json:"-"` // clauses, each ended by 0
	Soft []int64 `json:"-"` // the same, for clauses that may be false
	// Costs has one entry for each soft clause. Unless it is nil, the formula is to be optimized.
	Costs []uint64 `json:"costs"`

	Variables int64            `json:"variables"` // at least this many, even if clauses name fewer
	Weights   map[int64]string `json:"weights"`   // by literal, as decimals or fractions; they replace the file's
	Shown     []int64          `json:"shown"`     // unless nil, the variables to project a count on, in place of the file's
}

func (f Formula) load(run *core.Run) *dimacs.File {
	file := f.read(run)
	if f.Variables < 0 || f.Variables > sat.MaxVars {
		core.Throw(core.Errorf(core.Input, "a formula cannot have %d variables", f.Variables).Fix("give a number from 0 to 2^30"))
	}
	file.Vars = max(file.Vars, int(f.Variables))
	eachClause(run, file, f.Hard, func(clause []sat.Lit) { file.Hard.Add(run, clause...) })
	f.addSoft(run, file)
	if f.Weights != nil {
		file.Weights = f.parseWeights(run, file)
	}
	if f.Shown != nil {
		file.Shown = []sat.Var{}
		for _, lit := range literals(run, file, "a variable to project on", f.Shown) {
			file.Shown = sat.Append(run, file.Shown, lit.Var())
		}
	}
	return file
}

func (f Formula) read(run *core.Run) *dimacs.File {
	if f.Reader != nil {
		return dimacs.Read(run, f.Path, f.Reader)
	}
	if f.Path == "" {
		return &dimacs.File{}
	}
	in, err := os.Open(f.Path)
	if err != nil {
		core.Throw(core.Errorf(core.Input, "cannot read the formula: %v", err).Fix("check the path"))
	}
	defer in.Close()
	return dimacs.Read(run, f.Path, in)
}

func (f Formula) addSoft(run *core.Run, file *dimacs.File) {
	file.WCNF = file.WCNF || f.Costs != nil
	clauses := 0
	eachClause(run, file, f.Soft, func(clause []sat.Lit) {
		if clauses++; clauses > len(f.Costs) {
			return
		}
		if err := file.AddSoft(run, f.Costs[clauses-1], clause...); err != nil {
			core.Throw(err)
		}
	})
	if clauses != len(f.Costs) {
		core.Throw(core.Errorf(core.Input, "there are %d soft clauses but %d costs", clauses, len(f.Costs)).Fix("give each clause one cost"))
	}
}

func (f Formula) parseWeights(run *core.Run, file *dimacs.File) count.Weights {
	var weights count.Weights
	numbers := slices.Sorted(maps.Keys(f.Weights))
	for i, lit := range literals(run, file, "a literal with a weight", numbers) {
		text := f.Weights[numbers[i]]
		weight, ok := count.ParseWeight(text)
		if !ok {
			core.Throw(core.Errorf(core.Input, "literal %d cannot have the weight %.40q", numbers[i], text).Fix("give it a finite number"))
		}
		if err := weights.Set(run, lit, weight, core.Place{}); err != nil {
			core.Throw(err)
		}
	}
	return weights
}

func eachClause(run *core.Run, file *dimacs.File, numbers []int64, do func([]sat.Lit)) {
	var clause []sat.Lit
	for _, n := range numbers {
		if n != 0 {
			clause = sat.Append(run, clause, literal(file, "a literal", n))
			continue
		}
		run.Poll()
		do(clause)
		clause = clause[:0]
	}
	if len(clause) > 0 {
		core.Throw(core.Errorf(core.Input, "the last clause has no end").Fix("end each clause with 0"))
	}
}

func literals(run *core.Run, file *dimacs.File, what string, numbers []int64) (lits []sat.Lit) {
	for _, n := range numbers {
		lits = sat.Append(run, lits, literal(file, what, n))
	}
	return lits
}

// literal converts a number, and counts its variable among the file's.
func literal(file *dimacs.File, what string, n int64) sat.Lit {
	if n == 0 || n < -sat.MaxVars || n > sat.MaxVars {
		core.Throw(core.Errorf(core.Input, "%s cannot be %d", what, n).Fix("number the variables from 1 to 2^30, and negate one with a minus"))
	}
	file.Vars = max(file.Vars, int(max(n, -n)))
	return sat.FromDIMACS(n)
}
